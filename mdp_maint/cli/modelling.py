"""The commands that make and check models: new, validate, export and fit."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import mdp_maint as mm
from mdp_maint.cli import options
from mdp_maint.cli.options import Json, ModelName, Out, Report, Settings
from mdp_maint.core.errors import InputError


def new(
    kind: Annotated[
        str,
        Argument(
            metavar="KIND",
            help="overhaul, mdp, repair-shop, fleet, retrofit, replacement or network.",
        ),
    ],
    out: Annotated[
        Path | None, Option(metavar="FILE.toml", help="Write it here in place of printing it.")
    ] = None,
) -> None:
    """Print a commented starter file."""
    from mdp_maint.cli.output import tell
    from mdp_maint.files.writing import write_text

    text = mm.starter(kind)
    if out is None:
        print(text, end="")
    elif out.exists():
        raise InputError(str(out), "this file exists", "choose another name, or delete it first")
    else:
        write_text(out, text)
        tell(f"wrote {out}; next: mdp-maint solve {out}")


def validate(model: ModelName, settings: Settings = None, json: Json = False) -> None:
    """List every fault in a model file and its tables."""
    from mdp_maint.cli.inputs import model_from
    from mdp_maint.cli.output import Output
    from mdp_maint.results.findings import Findings

    try:
        loaded = model_from(model, settings)
    except InputError as error:
        if json:
            faults = [vars(fault) for fault in error.faults]
            print(Findings(extra={"valid": False, "faults": faults}).to_json())
        raise
    verdict = Findings(
        headline=f"{model} is a valid {loaded.kind} model.",
        warnings=loaded.warnings,
        extra={"valid": True, "kind": loaded.kind, "faults": []},
    )
    Output(json).deliver(lambda: verdict)


def export(
    model: ModelName,
    to: Annotated[
        Path, Option(metavar="FILE", help="Ending in .csv, .tsv, .xlsx, .drn, .lp or .mps.")
    ],
    settings: Settings = None,
    json: Json = False,
) -> None:
    """Write the process or the program for another tool."""
    from mdp_maint.cli.inputs import model_from
    from mdp_maint.cli.interruptions import interruptible
    from mdp_maint.cli.output import Output

    loaded = model_from(model, settings)
    with interruptible():
        Output(json).deliver(lambda: mm.export(loaded, to))


def _option(metavar: str, meaning: str) -> Any:
    return Option(metavar=metavar, help=meaning)


def fit(
    records: Annotated[
        str,
        Argument(
            metavar="RECORDS", help="A failure log, an inspection sheet, or a model that names one."
        ),
    ],
    kind: Annotated[
        str | None, _option("failures|inspections", "Default: told by the columns.")
    ] = None,
    time_unit: Annotated[
        str | None, _option("UNIT", "What dates are counted in, such as month or '6 months'.")
    ] = None,
    family: Annotated[
        str | None,
        _option("NAME", "Logs: constant, log-linear, power-law. Sheets: discrete, continuous."),
    ] = None,
    likelihood: Annotated[str | None, _option("NAME", "Logs: full or conditional.")] = None,
    conditions: Annotated[str | None, _option("A,B,C", "Sheets: the grades, best first.")] = None,
    cuts: Annotated[str | None, _option("70,60", "Sheets: cut an index into grades.")] = None,
    best: Annotated[str | None, _option("high|low", "Sheets: the good end of the scale.")] = None,
    period: Annotated[
        float | None, _option("AGE", "Sheets: one period, in the ages' unit.")
    ] = None,
    age_bands: Annotated[str | None, _option("20,40", "Sheets: where new bands start.")] = None,
    since_bands: Annotated[str | None, _option("4,8", "Sheets: likewise since overhaul.")] = None,
    moves: Annotated[str | None, _option("1-2,2-3", "Sheets: the direct moves to allow.")] = None,
    prior: Annotated[Path | None, _option("FILE", "Sheets: an expert's transitions.")] = None,
    prior_strength: Annotated[
        float | None, _option("PERIODS", "Sheets: what each row of the prior is worth (10).")
    ] = None,
    sheet: options.Sheet = None,
    columns: options.Columns = None,
    missing: options.Missing = None,
    decimal: options.Decimal = None,
    dates: options.Dates = None,
    encoding: options.Encoding = None,
    settings: Settings = None,
    json: Json = False,
    out: Out = None,
    report: Report = None,
) -> None:
    """Estimate failure rates or wear from records."""
    from mdp_maint.cli.inputs import model_from, table_from
    from mdp_maint.cli.output import Output
    from mdp_maint.files.toml import parse_value, shipped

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
    given: dict[str, Any] = {
        **{name: text.split(",") for name, text in names.items() if text},
        **{name: [*map(parse_value, text.split(","))] for name, text in numbers.items() if text},
        **{"likelihood": likelihood, "best": best, "period": period},
        **{"prior": prior, "prior_strength": prior_strength},
    }
    Output(json, out, report, inputs).deliver(
        lambda: mm.fit(source, kind=kind, time_unit=time_unit, family=family, **given), whole=True
    )
