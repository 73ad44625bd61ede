"""A checkpoint never gives a point that its inputs no longer lead to."""

import json
from pathlib import Path

import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.analysis import checkpoint, grid
from mdp_maint.analysis import sweep as sweeping
from mdp_maint.core.progress import listening

# A unit that is repaired for 10 in the period after it fails costs 10 p / (1 + p) a period.
MODEL = 'kind = "mdp"\ncriterion = "average"\ntransitions = "a.csv"\n'
TABLE = "state,action,next,probability,cost\nup,run,up,{q},0\nup,run,down,{p},0\ndown,fix,up,1,10\n"
DRN = (
    "@type: MDP\n@parameters\n\n@reward_models\ncost\n@nr_states\n2\n@nr_choices\n2\n@model\n"
    "state 0 [0] init\n\taction run [0]\n\t\t0 : {q}\n\t\t1 : {p}\n"
    "state 1 [0]\n\taction fix [10]\n\t\t0 : 1\n"
)
BOTH = {"transitions": ["a.csv", "b.csv"]}


def write(name, p):
    Path(name).write_text((DRN if name.endswith(".drn") else TABLE).format(p=p, q=1 - p))


def cost(p):
    return approx(10 * p / (1 + p))


def sweep(vary=BOTH, model="m.toml", **options):
    return mm.sweep(mm.load(model), vary, checkpoint="kept", **options)


def objectives(found):
    return [point.objective for point in found.points]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.toml").write_text(MODEL)
    write("a.csv", 0.25)
    write("b.csv", 0.5)


@pytest.fixture
def solved(monkeypatch):
    """The values at which a sweep really solves."""
    values, point = [], sweeping._point
    monkeypatch.setattr(sweeping, "_point", lambda v, r: values.append(v) or point(v, r))
    return values


@pytest.mark.parametrize("name", ["b.csv", "b.drn"])
def test_only_the_point_whose_file_changed_is_solved_again(name, solved):
    vary = {"transitions": ["a.csv", name]}
    write(name, 0.5)
    assert objectives(sweep(vary)) == [cost(0.25), cost(0.5)]
    write(name, 0.75)
    found = sweep(vary)
    assert objectives(found) == [cost(0.25), cost(0.75)]
    assert "Solved again: 1 point" in found.warnings[-1]
    assert [values["transitions"] for values in solved] == ["a.csv", name, name]


def test_a_table_named_by_a_model_that_a_value_names_counts():
    """One ship, bought for 1, that costs 10 if it fails in its first period."""
    Path("ship.toml").write_text(
        'kind = "overhaul"\nlife = 2\nconditions = ["good", "failed"]\ntransitions = "wear.csv"\n'
        "costs = { scheduled = 100, unscheduled = 10 }"
    )
    Path("fleet.toml").write_text(
        'kind = "fleet"\nrequired = 1\nconfidence = 0.1\ncheckpoints = [0]\n'
        'groups = [{ model = "destroyer", price = 1 }]'
    )
    for p in (0.25, 0.5):
        Path("wear.csv").write_text(f"from,to,probability\ngood,good,{1 - p}\ngood,failed,{p}\n")
        found = sweep({"groups.0.model": ["ship.toml"]}, "fleet.toml")
        assert objectives(found) == [approx(1 + 10 * p)]


def test_a_file_that_changes_during_the_sweep_changes_no_point_and_poisons_none():
    with listening(lambda text, share: write("b.csv", 0.125)):
        found = sweep()
    assert objectives(found) == [cost(0.25), cost(0.5)]
    assert "b.csv was modified during the sweep" in found.warnings[0]
    assert objectives(sweep()) == [cost(0.25), cost(0.125)]


def test_a_changed_table_of_the_model_itself_or_a_changed_profile_is_refused():
    Path("mine.toml").write_text("tolerance = 0.1")
    sweep(solver="mine.toml")
    Path("mine.toml").write_text("tolerance = 1e-9")
    with pytest.raises(mm.InputError, match="same model and solver"):
        sweep(solver="mine.toml")
    write("a.csv", 0.75)
    with pytest.raises(mm.InputError, match="same model and solver"):
        sweep(solver={"tolerance": 0.1})


def test_points_of_another_version_are_solved_again(solved, monkeypatch):
    sweep()
    monkeypatch.setattr(checkpoint, "code_fingerprint", lambda: "another version")
    assert "Solved again: 2 points" in sweep().warnings[-1]
    assert len(solved) == 4


def test_a_checkpoint_of_release_0_1_opens_and_its_points_are_solved_again():
    point = {"values": {"transitions": "b.csv"}, "status": "optimal", "objective": 2.0}
    point |= {"bounds": [2.0, 2.0], "baselines": {}, "metrics": {}}
    identity = "258651c6a291c81bbee4d69f0e19b342ca73d1377194a23157c52b49db0591b2"
    Path("kept").write_text(json.dumps({"format": 1, "sweep": identity}) + f"\n{json.dumps(point)}")
    assert objectives(sweep()) == [cost(0.25), cost(0.5)]


def test_a_wider_grid_solves_only_its_new_points(solved):
    sweep(BOTH | {"cost_factors.fix": [2]})
    found = sweep(BOTH | {"cost_factors.fix": [1, 2]})
    assert objectives(found) == approx([2, 4, 10 / 3, 20 / 3])
    assert [values["cost_factors.fix"] for values in solved] == [2, 2, 1, 1]
    assert not found.warnings


def test_a_damaged_number_is_not_believed():
    sweep()
    header, *lines = Path("kept").read_text().splitlines()
    damaged = [json.dumps(json.loads(line) | {"objective": 7.0}) for line in lines]
    Path("kept").write_text("\n".join([header, *damaged, "\0\0\0"]))
    assert objectives(sweep()) == [cost(0.25), cost(0.5)]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_a_checkpoint_that_an_editor_saved_can_be_read_and_extended(encoding, solved):
    sweep({"transitions": ["a.csv"]})
    Path("kept").write_text(Path("kept").read_text() + "\n", encoding, newline="\r\n")
    assert objectives(sweep()) == objectives(sweep()) == [cost(0.25), cost(0.5)]
    assert len(solved) == 2


def test_the_command_reads_a_varied_file_as_often_with_out_as_without(cli, monkeypatch):
    read, base = [], grid._base
    monkeypatch.setattr(grid, "_base", lambda *given: read.append(given[1]) or base(*given))
    assert cli("sweep", "m.toml", "--vary", "transitions=b.csv", "--out", "out.csv").code == 0
    assert read == [{"transitions": "b.csv"}]
