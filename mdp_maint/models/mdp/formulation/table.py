"""The table form of a process: a row for each state, action and next state."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Ints, Labelled
from mdp_maint.core.building.checking import checked
from mdp_maint.core.building.listing import Listing
from mdp_maint.core.building.naming import names_of
from mdp_maint.core.building.rows import distinct_rows
from mdp_maint.core.errors import MAX_FAULTS, Faults, InputError
from mdp_maint.core.model import cached_by_source
from mdp_maint.core.probabilities import MAX_ROUNDING
from mdp_maint.core.problem import Average, FiniteHorizon, Problem, Total
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.records import Column, Records, first_faulty, repeated_rows
from mdp_maint.core.spelling import distinct, plain
from mdp_maint.core.table import Table

MAX_ROWS = 20_000_000
"""Of an exported table, which is built in memory."""
_ONCE = "It belongs to the state and action: repeat it on their rows, or leave the others blank."
COLUMNS = (
    Column("state", "text", "Where the decision is taken.", aliases=("from", "from state")),
    Column("action", "text", "An action allowed there.", aliases=("decision",)),
    Column("next", "text", "A state that may follow.", aliases=("to", "next state", "to state")),
    Column(
        "probability", "probability", "The chance that it does.", False, ("prob", "p", "chance")
    ),
    Column("rate", "number", "In place of `probability`, in continuous time.", False, at_least=0),
    Column("cost", "number", f"{_ONCE} With rates, per unit of time.", False, infinite=True),
    Column("reward", "number", "In place of `cost`, to maximise.", False),
    Column(
        "duration",
        "number",
        "Time until the next decision; as for `cost`. Blank: 1. "
        "With rates: blank, or 0 beside a `probability`.",
        False,
        at_least=0,
    ),
)


def columns_with(secondary_costs: Sequence[str]) -> list[Column]:
    """Return the table's own columns, and one for each secondary cost."""
    if not distinct([*(column.name for column in COLUMNS), *secondary_costs]):
        remedy = "give distinct names that are not among the table's own columns"
        raise InputError("secondary_costs", f"found {list(secondary_costs)}", remedy)
    return [*COLUMNS, *(Column(name, "number", required=False) for name in secondary_costs)]


@cached_by_source(4)
def listing_of(records: Records) -> Listing:
    """Return the process, whose first secondary cost is the table's ``cost`` or ``reward``."""
    faults = Faults()
    weight, main = _layout(records, faults)
    states, (state, target) = _named(records, ("state", "next"), faults)
    actions, (action,) = _named(records, ("action",), faults)
    # A state's choices keep the order in which they are listed.
    _, first, pair = np.unique(state * len(actions) + action, True, True)
    order = np.lexsort((first, state[first]))
    first, pair = first[order], np.argsort(order)[pair]

    names = [main, *list(records.columns)[len(COLUMNS) :]]
    amounts = {name: _per_pair(records, name, pair, faults) for name in (*names, "duration")}
    for row in first[np.isnan(amounts[main])][:MAX_FAULTS]:
        faults.add(records.place(row), f"the {main} is blank", "give it, as 0 if there is none")
    by_rate = (amounts["duration"][pair] != 0) & (weight == "rate")
    weights = _weights(records, by_rate, faults)
    _check_repeats(records, weights, by_rate, pair, pair * len(states) + target, faults)
    faults.raise_any()

    dead_ends = np.arange(state.max() + 1, len(states))
    allowed = np.flatnonzero(amounts[main] < np.inf)
    moves = sparse.csr_array((weights, (pair, target)), (len(first), len(states)))
    staying = sparse.eye_array(len(states), format="csr")
    rows, posts = distinct_rows([(moves, allowed), (staying, dead_ends)])

    def padded(per_pair: Floats, fill: float) -> Floats:
        return np.append(np.nan_to_num(per_pair[allowed], nan=fill), np.full(len(dead_ends), fill))

    owners = np.append(state[first][allowed], dead_ends)
    draft = DecisionProcess(
        first_choice=np.searchsorted(owners, np.arange(len(states) + 1)),
        action=np.append(action[first][allowed], np.zeros_like(dead_ends)),
        cost=np.zeros(len(owners)),
        post=np.concatenate(posts),
        transitions=rows,
        action_names=actions,
        states={"state": Labelled(np.arange(len(states)), states)},
        duration=padded(amounts["duration"], 1.0),
        continuous=weight == "rate",
        secondary_costs={name: padded(amounts[name], 0.0) for name in names},
    )

    def place(choice: int) -> str:
        rows = np.flatnonzero(pair == allowed[choice]).tolist()
        return f"{records.place(*rows)} ({draft.choice_name(choice)})"

    return Listing(
        source=records.source,
        process=checked(draft, faults, place),
        digest=records.digest,
        dead_ends=tuple(dead_ends.tolist()),
        warnings=tuple(faults.warnings),
    )


def _layout(records: Records, faults: Faults) -> tuple[str, str]:
    """Return which of the alternative columns the table uses."""
    if not len(records):
        raise InputError(records.source, "the table has no rows", "list the transitions")
    chosen = []
    for one, other in (("probability", "rate"), ("cost", "reward")):
        found = [name for name in (one, other) if name in records.present]
        if len(found) == 2 and one == "probability" and "duration" in records.present:
            found = ["rate"]  # the probabilities are those of the actions that take no time
        if len(found) != 1:
            problem = f"it has {'both' if found else 'neither'} of the columns {one} and {other}"
            mixed = ", or give the actions that have probabilities the duration 0"
            both = found == ["probability", "rate"]
            faults.add(records.source, problem, f"give one of the two{mixed if both else ''}")
        chosen += found
    for name in list(records.columns)[len(COLUMNS) :]:
        if name not in records.present:
            remedy = "add it, or take it out of secondary_costs"
            faults.add(records.source, f"there is no column {name!r}", remedy)
    faults.raise_any()
    return chosen[0], chosen[1]


def _named(
    records: Records, columns: Sequence[str], faults: Faults
) -> tuple[tuple[str, ...], list[Ints]]:
    """Return the names in order of first appearance, and each column as indices into them."""
    cells = [records[column].tolist() for column in columns]
    spellings = {s: plain(s) for s in dict.fromkeys(cell for column in cells for cell in column)}
    names: dict[str, str] = {}
    variants = [s for s, folded in spellings.items() if names.setdefault(folded, s) != s]
    if variants:
        faults.warn(
            f"{records.source}: {variants[0]!r} was read as {names[spellings[variants[0]]]!r}. "
            "Names that differ only in letter case or spacing are one name."
        )
    position = {folded: code for code, folded in enumerate(names)}
    code = {spelling: position[folded] for spelling, folded in spellings.items()}
    return tuple(names.values()), [np.array([code[cell] for cell in column]) for column in cells]


def _per_pair(records: Records, name: str, pair: Ints, faults: Faults) -> Floats:
    cells, low = records[name], np.full(pair.max() + 1, np.nan)
    np.fmin.at(low, pair, cells)
    for wrong in np.unique(pair[cells > low[pair]])[:MAX_FAULTS]:
        rows = np.flatnonzero(pair == wrong)
        faults.add(
            records.place(*rows),
            f"the {name} of {records['action'][rows[0]]!r} at {records['state'][rows[0]]!r} is "
            f"both {low[wrong]:g} and {np.nanmax(cells[rows]):g}",
            "give one amount for the state and action; if it depends on the outcome, its mean",
        )
    for row in first_faulty(cells == -np.inf):
        faults.add(records.place(row), f"the {name} is -inf", "give a finite number")
    return low


def _weights(records: Records, by_rate: Bools, faults: Faults) -> Floats:
    """Return each row's rate or probability. Beside rates, only what takes no time has those."""
    rate, probability = records["rate"], records["probability"]
    weights = np.where(by_rate, rate, probability)
    at_once = "an action that takes no time has the duration 0 and probabilities"
    checks = [
        (by_rate & (records["duration"] > 0), "rates set the durations", "leave this one blank"),
        (by_rate & ~np.isnan(probability), "it has a probability", f"give only a rate; {at_once}"),
        (~by_rate & ~np.isnan(rate), "it has a rate", f"remove it: {at_once}"),
        (by_rate & np.isnan(rate), "the rate is blank", "give it"),
        (~by_rate & np.isnan(probability), "the probability is blank", "give it"),
    ]
    faulty = np.array([wrong for wrong, _, _ in checks])
    for row in first_faulty(np.logical_or.reduce(faulty)):
        faults.add(records.place(row), *checks[faulty[:, row].argmax()][1:])
    return weights


def _check_repeats(
    records: Records, weights: Floats, by_rate: Bools, pair: Ints, move: Ints, faults: Faults
) -> None:
    # Probabilities listed apart for one outcome add up. Only their sum can show a copied row.
    suspect = np.flatnonzero(by_rate | (np.bincount(pair, weights)[pair] > 1 + MAX_ROUNDING))
    for repeated in repeated_rows(move[suspect]):
        rows = suspect[repeated]
        state, action, target = (records[name][rows[0]] for name in ("state", "action", "next"))
        problem = f"the move from {state!r} by {action!r} to {target!r} is given more than once"
        faults.add(records.place(*rows), problem, "keep one row")


def tabulated(problem: Problem) -> tuple[Table, dict[str, Any]]:
    """Return any problem as an ``mdp`` model's table and keys, without its constraints."""
    process, criterion = problem.process, problem.criterion
    count = np.diff(process.transitions.indptr)[process.post]
    if count.sum() > MAX_ROWS:
        problem_found = f"the table would have {count.sum():,} rows, and the limit is {MAX_ROWS:,}"
        raise InputError("export", problem_found, "make the problem smaller, or export it as DRN")
    rows = process.transitions[process.post]
    choice = np.repeat(np.arange(process.n_choices), count)
    names = np.array(names_of(process, np.arange(process.n_states)), object)
    duration = process.durations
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
