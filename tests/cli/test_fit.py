from pathlib import Path

import pytest

import mdp_maint as mm

MODELS = Path(__file__).parents[2] / "models"
LOG, SHEET = MODELS / "pump_failures.csv", MODELS / "turbine_inspections.csv"


@pytest.mark.parametrize(
    ("records", "families"),
    [
        (LOG, {"constant", "log-linear", "power-law"}),
        (SHEET, {"discrete"}),
        ("turbine", {"discrete"}),
    ],
)
def test_the_kind_of_records_is_told_and_the_json_has_its_fixed_keys(
    cli, tmp_path, records, families
):
    found = cli("fit", records, "--json", "--report", tmp_path / "fit.html").json
    assert (found["format"], found["fits"].keys(), found["warnings"]) == (1, families, [])
    assert all(fit["parameters"] and fit["log_likelihood"] < 0 for fit in found["fits"].values())
    assert "<svg" in (tmp_path / "fit.html").read_text(encoding="utf-8")


def test_options_say_what_a_model_says(cli):
    by_options = cli(
        "fit", SHEET, "--conditions", "good, worn,poor,failed", "--since-bands", 8, "--json"
    )
    assert by_options.json["transitions"] == cli("fit", "turbine", "--json").json["transitions"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ([LOG, "--family", "weibull"], "family: found 'weibull'"),
        ([LOG, "--kind", "failures", "--cuts", "3"], "does not apply to failures"),
        ([SHEET, "--age-bands", "x"], "age_bands.0: found 'x'"),
        ([SHEET, "--columns", "condition=note"], "there is no column 'note'"),
        ([SHEET, "--out", SHEET], "this command uses that file"),
        (["pump", "--family", "constant"], "a model says itself"),
        (["drones"], "does not apply to a model of kind"),
        (["no-such.csv"], "there is no such file"),
    ],
)
def test_a_wrong_line_is_refused(cli, line, message):
    run = cli("fit", *line)
    assert (run.code, run.says(message)) == (2, True), run.err


def test_an_unknown_keyword_is_refused():
    with pytest.raises(mm.InputError, match="Did you mean 'cuts'"):
        mm.fit(SHEET, cut=[3])
