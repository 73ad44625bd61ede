"""The fleet today: how many units are in each state."""

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.errors import MAX_FAULTS, Faults, InputError
from mdp_maint.core.records import Column, Records, label_codes
from mdp_maint.models.retrofit.ageing import Ageing

FLEET = (
    Column("age", "integer", "With `life`: the age now.", False, at_least=0, at_most=10**9),
    Column("condition", "text", "With `transitions`: the condition now.", False, ("state",)),
    Column(
        "held",
        "integer",
        "Years already spent in that condition, where stays have set lengths. Blank: 0.",
        required=False,
        at_least=0,
        at_most=10**9,
    ),
    Column(
        "count",
        "integer",
        "How many such units. Rows that describe the same units add up.",
        aliases=("units", "ships", "number"),
        at_least=0,
        at_most=10**12,
    ),
)


def units_by_state(fleet: Records, ageing: Ageing) -> Floats:
    """Return the count in each state and, last, of the units that are to be replaced now."""
    faults = Faults()
    column, key = ("condition", "transitions") if ageing.conditions else ("age", "life")
    if column not in fleet.present:
        problem = f"there is no column {column!r}"
        raise InputError(fleet.source, problem, f"add it: a model with {key} needs it")
    blank = fleet[column] == "" if ageing.conditions else np.isnan(fleet[column])
    for row in np.flatnonzero(blank)[:MAX_FAULTS]:
        faults.add(fleet.place(row), f"the {column} is blank", "give it on every row")
    if not fleet["count"].any():
        faults.add(fleet.source, "there are no units", "give a row with a count above 0")
    faults.raise_any()
    if ageing.conditions:
        state = _by_condition(fleet, ageing, faults)
    else:
        state = np.minimum(fleet["age"], len(ageing)).astype(np.int64)
    return np.bincount(state, fleet["count"], len(ageing) + 1).astype(float)


def _by_condition(fleet: Records, ageing: Ageing, faults: Faults) -> Ints:
    condition = label_codes(fleet, "condition", ageing.conditions, faults)
    longest = np.append(np.diff(ageing.first), 1)[condition]
    # Where a unit can stay for any length of time, the past does not bear on what comes next.
    timeless = np.append(ageing.survive.diagonal() > 0, True)[ageing.first][condition]
    held = np.where(timeless, 0, np.nan_to_num(fleet["held"])).astype(np.int64)
    for row in np.flatnonzero((held >= longest) & (condition >= 0))[:MAX_FAULTS]:
        faults.add(
            fleet.place(row),
            f"held is {held[row]}, but no stay in {ageing.conditions[condition[row]]!r} is longer "
            f"than {longest[row]}",
            f"give at most {longest[row] - 1}, or add longer stays to transitions",
        )
    faults.raise_any()
    return ageing.first[condition] + held
