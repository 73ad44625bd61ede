"""The commands that analyse an optimum: thresholds, sweep, sensitivity, simulate, uncertainty."""

from pathlib import Path
from typing import Annotated

from typer import Option

import mdp_maint as mm
from mdp_maint.cli import options
from mdp_maint.cli.interruptions import interruptible
from mdp_maint.cli.options import Json, ModelName, Out, Report, Settings, Solver, TimeLimit


def thresholds(
    model: ModelName,
    settings: Settings = None,
    solver: Solver = "auto",
    json: Json = False,
    out: Out = None,
    report: Report = None,
) -> None:
    """Check the published rule against full optimisation."""
    from mdp_maint.cli.inputs import model_from
    from mdp_maint.cli.output import Output

    loaded = model_from(model, settings)
    Output(json, out, report, [loaded, solver]).deliver(
        lambda: mm.thresholds(loaded, solver=solver)
    )


def sweep(
    model: ModelName,
    vary: Annotated[
        list[str],
        Option(metavar="KEY=A:B:COUNT", help="Or KEY=A,B,C. Repeat it for a grid."),
    ],
    settings: Settings = None,
    solver: Solver = "auto",
    time_limit: TimeLimit = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    checkpoint: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Keep finished points here, and resume from it. Default: a file in this folder "
            "that is removed when the sweep ends.",
        ),
    ] = None,
    json: Json = False,
    out: Out = None,
    report: Report = None,
) -> None:
    """Solve over a range or a grid of values."""
    from mdp_maint.cli.inputs import model_from, solver_from
    from mdp_maint.cli.output import Output, exit_if_failed
    from mdp_maint.cli.sweeps import axes_from, resumable, temporary_checkpoint, varied_files

    loaded, profile = model_from(model, settings), solver_from(solver, time_limit)
    axes = axes_from(vary)
    kept = checkpoint or temporary_checkpoint(loaded, profile, axes)
    varied = varied_files(loaded, axes) if out or report else ()
    output = Output(json, out, report, [loaded, solver, *varied])
    output.check_distinct(kept, out, report)
    with interruptible(), resumable(kept, temporary=checkpoint is None):
        findings = output.deliver(
            lambda: mm.sweep(
                loaded, axes, solver=profile, jobs=jobs, scheduler=scheduler, checkpoint=kept
            )
        )
        exit_if_failed(findings, "point")


def sensitivity(
    model: ModelName,
    vary: Annotated[
        str | None,
        Option(metavar="KEY[=A:B]", help="One cost only; with A:B, every breakpoint between."),
    ] = None,
    settings: Settings = None,
    solver: Solver = "auto",
    json: Json = False,
    out: Out = None,
    report: Report = None,
) -> None:
    """Find the exact costs at which the policy changes."""
    from mdp_maint.cli.inputs import model_from, span_from
    from mdp_maint.cli.output import Output

    loaded = model_from(model, settings)
    key, between = span_from(vary) if vary else (None, None)
    Output(json, out, report, [loaded, solver]).deliver(
        lambda: mm.sensitivity(loaded, key, between, solver=solver)
    )


def simulate(
    model: ModelName,
    runs: Annotated[int, Option(metavar="N", help="Histories for each policy.")] = 2000,
    seed: options.Seed = 0,
    settings: Settings = None,
    solver: Solver = "auto",
    json: Json = False,
    out: Out = None,
    report: Report = None,
) -> None:
    """Show the spread of outcomes, by seeded Monte Carlo."""
    from mdp_maint.cli.inputs import model_from
    from mdp_maint.cli.output import Output

    loaded = model_from(model, settings)
    Output(json, out, report, [loaded, solver]).deliver(
        lambda: mm.simulate(loaded, runs=runs, seed=seed, solver=solver)
    )


def uncertainty(
    model: ModelName,
    draws: Annotated[int, Option(metavar="N", help="Sets of parameters to draw.")] = 200,
    seed: options.Seed = 0,
    settings: Settings = None,
    solver: Solver = "auto",
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    json: Json = False,
    out: Out = None,
    report: Report = None,
) -> None:
    """See how sure the advice is, given limited records."""
    from mdp_maint.cli.inputs import model_from
    from mdp_maint.cli.output import Output, exit_if_failed

    loaded = model_from(model, settings)
    with interruptible():
        findings = Output(json, out, report, [loaded, solver]).deliver(
            lambda: mm.uncertainty(
                loaded, draws=draws, seed=seed, solver=solver, jobs=jobs, scheduler=scheduler
            )
        )
    exit_if_failed(findings, "draw")
