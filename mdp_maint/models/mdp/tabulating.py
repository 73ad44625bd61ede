"""Any problem as the table and the keys of an ``mdp`` model."""

from typing import Any

import numpy as np

from mdp_maint.core.arrays import Labelled
from mdp_maint.core.building.naming import names_of
from mdp_maint.core.errors import InputError
from mdp_maint.core.problem import Average, FiniteHorizon, Problem, Total
from mdp_maint.core.table import Table

MAX_ROWS = 20_000_000


def tabulated(problem: Problem) -> tuple[Table, dict[str, Any]]:
    """Return the transitions, and the other keys. The problem's limits are left out."""
    process, criterion = problem.process, problem.criterion
    count = np.diff(process.transitions.indptr)[process.post]
    if count.sum() > MAX_ROWS:
        problem_found = f"the table would have {count.sum():,} rows, and the limit is {MAX_ROWS:,}"
        raise InputError("export", problem_found, "make the problem smaller, or export it as DRN")
    rows = process.transitions[process.post]
    choice = np.repeat(np.arange(process.n_choices), count)
    names = np.array(names_of(process, np.arange(process.n_states)), object)
    duration = np.ones(process.n_choices) if process.duration is None else process.duration
    by_rate = ~process.instantaneous[choice] & process.continuous
    per = np.where(by_rate, duration[choice], 1.0)
    amounts = {"reward" if process.maximise else "cost": process.cost, **process.secondary_costs}
    columns = {
        "state": names[process.state_of[choice]],
        "action": Labelled(process.action, process.action_names)[choice],
        "next": names[rows.indices],
        **{
            name: np.where(among, rows.data / per, np.nan)
            for name, among in (("rate", by_rate), ("probability", ~by_rate))
            if among.any()
        },
        **{name: amount[choice] / per for name, amount in amounts.items()},
    }
    if process.duration is not None and not by_rate.all():
        columns["duration"] = np.where(by_rate, np.nan, duration[choice])
    keys: dict[str, Any] = {"start": names[process.start]}
    if isinstance(criterion, Average):
        keys["criterion"] = "average"
    elif criterion.discount < 1:
        keys["discount"] = criterion.discount
    if isinstance(criterion, Total):
        keys["goal"] = names[criterion.goal].tolist()
    if isinstance(criterion, FiniteHorizon):
        keys["horizon"] = criterion.horizon
        if (terminal := criterion.terminal) is not None:
            keys["terminal"] = {names[s]: float(terminal[s]) for s in np.flatnonzero(terminal)}
    if process.secondary_costs:
        keys["secondary_costs"] = list(process.secondary_costs)
    return Table("Transitions", columns), keys
