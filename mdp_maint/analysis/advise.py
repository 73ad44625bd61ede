"""A ranked work list for real units."""

from collections import Counter

import numpy as np

from mdp_maint.analysis.context import (
    Solver,
    about,
    offered,
    protects_inputs,
    solved_with_policy,
    whole_number,
)
from mdp_maint.core.document import Details
from mdp_maint.core.errors import InputError
from mdp_maint.core.figures import Bars
from mdp_maint.core.model import Model
from mdp_maint.core.records import TableSource
from mdp_maint.core.table import Table
from mdp_maint.core.wording import amount, counted, labelled, listed
from mdp_maint.models.common.comparison import unproven
from mdp_maint.models.common.kind import Advice, Request
from mdp_maint.results.findings import Findings
from mdp_maint.solvers.profile import load_profile

MAX_PERIODS = 1000
"""The forecast has a row, and its chart a bar, for each period."""


@protects_inputs
def advise(
    model: Model, assets: TableSource, *, periods: int = 12, solver: Solver = "auto"
) -> Findings:
    """Say what to do now with each unit, most urgent first, and what work is coming.

    Parameters
    ----------
    assets
        A table with a row per unit and its present state; the kind's page names the columns.
    periods
        How far ahead to forecast.
    """
    advice_for = offered(model, "advise", lambda kind: kind.advise)
    periods = whole_number("periods", periods, 1, MAX_PERIODS)
    result = solved_with_policy(model, Request(load_profile(solver)), "advise")
    advice = advice_for(model, result.outcome, assets, periods)
    if not len(advice.is_work):
        raise InputError("assets", "the table has no rows", "add a row for each unit")
    work, forecast = _work_list(advice), advice.forecast
    actions = Counter(np.asarray(advice.action)[advice.is_work].tolist())
    spending = float(np.sum(forecast.columns["spending"]))
    units = counted(len(work), "unit")
    jobs = listed([f"{action} {count:,}" for action, count in actions.most_common()])
    need = "needs" if actions.total() == 1 else "need"
    now = f"{actions.total():,} of {units} {need} work now: {jobs}."
    chart = Bars(
        "Expected spending",
        "period",
        labelled("spending", model.cost_unit),
        np.asarray(forecast.columns["period"]).tolist(),
        {"spending": forecast.columns["spending"]},
    )
    findings = Findings(
        headline=(now if actions else f"Of {units}, none needs work now.")
        + f" Expect to spend {amount(spending, model.cost_unit, 4)} up to period {periods}.",
        notes=advice.notes,
        metrics={"units": len(work), "actions": dict(actions), "spending": spending},
        tables=[work, forecast],
        warnings=[*result.warnings, *unproven(result), *advice.warnings, *_repeated(advice)],
        extra={"work_list": work, "forecast": forecast},
        details=lambda: Details([chart]),
    )
    return about(model, findings)


def _work_list(advice: Advice) -> Table:
    """Rank the units: work first, by cost of delay; then the rest, by probability of failure."""
    delay = np.where(advice.is_work, advice.cost_of_delay, np.nan)
    order = np.lexsort((-advice.failure_probability, -np.nan_to_num(delay), ~advice.is_work))
    columns = {
        **advice.units,
        "action": advice.action,
        "cost_of_delay": delay,
        "cost_of_acting": np.where(advice.is_work, np.nan, advice.cost_of_delay),
        "failure_chance": advice.failure_probability,
    }
    ranked = {name: np.asarray(column)[order] for name, column in columns.items()}
    return Table(
        "Work list",
        {"rank": np.arange(1, len(order) + 1), **ranked},
        {"failure_chance": ".1%"},
        "Cost of delay: what putting the work off adds. Cost of acting: what doing work now adds.",
    )


def _repeated(advice: Advice) -> list[str]:
    counts = Counter(np.asarray(advice.units["unit"]).tolist())
    twice = [repr(name) for name, count in counts.items() if count > 1]
    return [f"Listed more than once, and counted each time: {listed(twice)}."] if twice else []
