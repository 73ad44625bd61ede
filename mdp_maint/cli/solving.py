"""The commands that solve and evaluate: solve, evaluate, advise, compare and reproduce."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import mdp_maint as mm
from mdp_maint.cli import options
from mdp_maint.cli.options import Common, Json, ModelName, Out, Report, TimeLimit


def solve(model: ModelName, time_limit: TimeLimit = None, *, common: Common) -> None:
    """Find the best policy, with its bounds and the baselines."""
    from mdp_maint.cli.inputs import solver_from

    loaded, profile = common.load(model), solver_from(common.solver, time_limit)
    common.output(loaded).deliver(lambda: mm.solve(loaded, solver=profile))


def evaluate(
    model: ModelName,
    rule: Annotated[
        str | None, Option(metavar="NAME", help="A baseline, such as cycle-12.")
    ] = None,
    policy: Annotated[
        Path | None, Option(metavar="FILE", help="A table as `solve --out` writes it.")
    ] = None,
    *,
    common: Common,
) -> None:
    """Cost a rule of thumb, or a policy table of your own."""
    loaded = common.load(model)
    common.output(loaded, policy).deliver(
        lambda: mm.evaluate(loaded, rule=rule, policy=policy, solver=common.solver)
    )


def advise(
    model: ModelName,
    assets: Annotated[
        Path, Argument(metavar="ASSETS", help="A table of real units and their present state.")
    ],
    periods: Annotated[int, Option(metavar="N", help="How far ahead to forecast.")] = 12,
    forecast: Annotated[
        Path | None,
        Option(metavar="FILE.csv", help="Write the forecast; an XLSX --out has it already."),
    ] = None,
    sheet: options.Sheet = None,
    columns: options.Columns = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    *,
    common: Common,
) -> None:
    """Rank the work on real units, and forecast spending."""
    from mdp_maint.cli.inputs import table_from
    from mdp_maint.cli.output import tell
    from mdp_maint.files.writing import TABLE_ENDINGS, write_tables

    loaded = common.load(model)
    source = table_from(assets, columns, sheet=sheet, decimal=decimal, encoding=encoding)
    output = common.output(loaded, assets)
    output.check(forecast, TABLE_ENDINGS, common.out, common.report)
    findings = output.deliver(
        lambda: mm.advise(loaded, source, periods=periods, solver=common.solver)
    )
    if forecast is not None:
        write_tables(forecast, findings.tables[1:])
        tell(f"wrote {forecast}")


def compare(
    models: Annotated[list[str], Argument(metavar="MODEL...", help="Two or more alternatives.")],
    *,
    common: Common,
) -> None:
    """Solve several models and set them side by side."""
    loaded = [common.load(model) for model in models]
    common.output(*loaded).deliver(lambda: mm.compare(loaded, solver=common.solver))


def reproduce(
    paper: Annotated[
        str | None,
        Argument(metavar="[PAPER]", help="eldred, brill, dudenhoeffer, gaver-jacobs or mooren."),
    ] = None,
    json: Json = False,
    out: Out = None,
    report: Report = None,
) -> None:
    """Recompute the figures printed in the source papers."""
    from mdp_maint.cli.output import Output

    findings = Output(json, out, report).deliver(lambda: mm.reproduce(paper), whole=True)
    if findings.metrics["mismatches"]:
        raise Exit(1)
