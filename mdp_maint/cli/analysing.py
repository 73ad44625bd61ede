"""The commands that analyse an optimum: thresholds, sweep, sensitivity, simulate, uncertainty."""

from pathlib import Path
from typing import Annotated

from typer import Option

import mdp_maint as mm
from mdp_maint.cli import options
from mdp_maint.cli.interruptions import interruptible
from mdp_maint.cli.options import Common, ModelName, TimeLimit


def thresholds(model: ModelName, *, common: Common) -> None:
    """Check the published rule against full optimisation."""
    loaded = common.load(model)
    common.output(loaded).deliver(lambda: mm.thresholds(loaded, solver=common.solver))


def sweep(
    model: ModelName,
    vary: Annotated[
        list[str], Option(metavar="KEY=A:B:COUNT", help="Or KEY=A,B,C. Repeat it for a grid.")
    ],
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
    *,
    common: Common,
) -> None:
    """Solve over a range or a grid of values."""
    from mdp_maint.analysis.grid import grid_of
    from mdp_maint.analysis.sweep import solve_grid
    from mdp_maint.cli.inputs import solver_from
    from mdp_maint.cli.output import exit_if_failed
    from mdp_maint.cli.sweeps import axes_from, resumable, temporary_checkpoint

    loaded, profile = common.load(model), solver_from(common.solver, time_limit)
    axes = axes_from(vary)
    kept = checkpoint or temporary_checkpoint(loaded, profile, axes)
    grid = grid_of(loaded, axes, {})
    # The file of a point that is not valid may not have been read, and is an input all the same.
    named = [Path(value) for values in axes.values() for value in values if isinstance(value, str)]
    output = common.output(loaded, *grid.files, *named)
    output.check_distinct(kept, common.out, common.report)
    with interruptible(), resumable(kept, temporary=checkpoint is None):
        findings = output.deliver(lambda: solve_grid(grid, profile, jobs, scheduler, kept))
        exit_if_failed(findings, "point")


def sensitivity(
    model: ModelName,
    vary: Annotated[
        str | None,
        Option(metavar="KEY[=A:B]", help="One cost only; with A:B, every breakpoint between."),
    ] = None,
    *,
    common: Common,
) -> None:
    """Find the exact costs at which the policy changes."""
    from mdp_maint.cli.inputs import span_from

    loaded = common.load(model)
    key, between = span_from(vary) if vary else (None, None)
    common.output(loaded).deliver(
        lambda: mm.sensitivity(loaded, key, between, solver=common.solver)
    )


def simulate(
    model: ModelName,
    runs: Annotated[int, Option(metavar="N", help="Histories for each policy.")] = 2000,
    seed: options.Seed = 0,
    *,
    common: Common,
) -> None:
    """Show the spread of outcomes, by seeded Monte Carlo."""
    loaded = common.load(model)
    common.output(loaded).deliver(
        lambda: mm.simulate(loaded, runs=runs, seed=seed, solver=common.solver)
    )


def uncertainty(
    model: ModelName,
    draws: Annotated[int, Option(metavar="N", help="Sets of parameters to draw.")] = 200,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    *,
    common: Common,
) -> None:
    """See how sure the advice is, given limited records."""
    from mdp_maint.cli.output import exit_if_failed

    loaded = common.load(model)
    with interruptible():
        findings = common.output(loaded).deliver(
            lambda: mm.uncertainty(
                loaded, draws=draws, seed=seed, solver=common.solver, jobs=jobs, scheduler=scheduler
            )
        )
    exit_if_failed(findings, "draw")
