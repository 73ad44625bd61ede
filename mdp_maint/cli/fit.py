"""The command that turns records into parameters."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import mdp_maint as mm
from mdp_maint.cli.options import Json, Out, Report, Settings, Sheet
from mdp_maint.cli.reading import Columns, Dates, Decimal, Encoding, Missing, table_from
from mdp_maint.core.errors import InputError


def _text(metavar: str, meaning: str) -> Any:
    return Option(metavar=metavar, help=meaning)


def fit(
    records: Annotated[
        str,
        Argument(
            metavar="RECORDS", help="A failure log, an inspection sheet, or a model that names one."
        ),
    ],
    kind: Annotated[
        str | None, _text("failures|inspections", "Default: told by the columns.")
    ] = None,
    time_unit: Annotated[
        str | None, _text("UNIT", "What dates are counted in, such as month or '6 months'.")
    ] = None,
    family: Annotated[
        str | None,
        _text("NAME", "Logs: constant, log-linear, power-law. Sheets: discrete, continuous."),
    ] = None,
    likelihood: Annotated[str | None, _text("NAME", "Logs: full or conditional.")] = None,
    conditions: Annotated[str | None, _text("A,B,C", "Sheets: the grades, best first.")] = None,
    cuts: Annotated[str | None, _text("70,60", "Sheets: cut an index into grades.")] = None,
    best: Annotated[str | None, _text("high|low", "Sheets: the good end of the scale.")] = None,
    period: Annotated[float | None, _text("AGE", "Sheets: one period, in the ages' unit.")] = None,
    age_bands: Annotated[str | None, _text("20,40", "Sheets: where new bands start.")] = None,
    since_bands: Annotated[str | None, _text("4,8", "Sheets: likewise since overhaul.")] = None,
    moves: Annotated[str | None, _text("1-2,2-3", "Sheets: the direct moves to allow.")] = None,
    prior: Annotated[Path | None, _text("FILE", "Sheets: an expert's transitions.")] = None,
    prior_strength: Annotated[
        float | None, _text("PERIODS", "Sheets: what each row of the prior is worth (10).")
    ] = None,
    sheet: Sheet = None,
    columns: Columns = None,
    missing: Missing = None,
    decimal: Decimal = None,
    dates: Dates = None,
    encoding: Encoding = None,
    settings: Settings = None,
    json: Json = False,
    out: Out = None,
    report: Report = None,
) -> None:
    """Estimate failure rates or wear from records."""
    from mdp_maint.cli.inputs import model_from
    from mdp_maint.cli.output import Output
    from mdp_maint.files.shipped import shipped
    from mdp_maint.files.toml import parse_value

    source: Any = table_from(
        records, columns, missing, sheet=sheet, decimal=decimal, dates=dates, encoding=encoding
    )
    inputs = [records, prior]
    if records.lower().endswith(".toml") or records in shipped("models"):
        for name in source.keys() - {"path"}:
            raise InputError(f"--{name}", "a model says itself how to read", "put it in the model")
        source = model_from(records, settings)
        inputs.append(source)
    elif settings:
        raise InputError("--set", "records have no keys", "use the options that --help lists")
    names = {"conditions": conditions, "moves": moves}
    numbers = {"cuts": cuts, "age_bands": age_bands, "since_bands": since_bands}
    options: dict[str, Any] = {
        **{name: text.split(",") for name, text in names.items() if text},
        **{name: [*map(parse_value, text.split(","))] for name, text in numbers.items() if text},
        **{"likelihood": likelihood, "best": best, "period": period},
        **{"prior": prior, "prior_strength": prior_strength},
    }
    Output(json, out, report, inputs).deliver(
        lambda: mm.fit(source, kind=kind, time_unit=time_unit, family=family, **options), whole=True
    )
