"""The checks that every way of building a process ends with."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats, Sparse
from mdp_maint.core.building.rows import row_of_entries, row_sums
from mdp_maint.core.errors import Faults
from mdp_maint.core.probabilities import FLOAT_NOISE, normalise
from mdp_maint.core.records import first_faulty

if TYPE_CHECKING:
    from mdp_maint.core.process import DecisionProcess

SINGLE_PRECISION_NOISE = 1e-6
"""By how much a row of 32-bit probabilities may miss 1 without a warning."""


def checked(
    draft: DecisionProcess,
    faults: Faults | None = None,
    place: Callable[[int], str] | None = None,
) -> DecisionProcess:
    """Return a draft as a valid process, or raise with everything that is wrong with it.

    Parameters
    ----------
    draft
        Its rows are changed in place. If it is ``continuous``, they hold rates, and its costs are
        per unit of time, except for the choices of duration 0. Other durations are then ignored.
    faults
        Holds the faults found so far, and gets the warnings. Otherwise Python shows those.
    place
        Names a choice. The default is its state and action.
    """
    found = Faults() if faults is None else faults
    name = place or draft.choice_name
    for state in first_faulty(np.diff(draft.first_choice) == 0):
        remedy = "allow one; a state that is never left needs an action that stays there"
        found.add(draft.state_name(state), "no action is allowed here", remedy)
    main = ("reward" if draft.maximise else "cost", draft.cost)
    for what, costs in (main, *draft.secondary_costs.items()):
        for choice in first_faulty(~np.isfinite(costs)):
            found.add(name(choice), f"the {what} is {costs[choice]}", "give a finite number")
    if draft.duration is not None:
        for choice in first_faulty(~(np.isfinite(draft.duration) & (draft.duration >= 0))):
            problem = f"the duration is {draft.duration[choice]:g}"
            found.add(name(choice), problem, "give a finite number of at least 0")

    def row_name(row: int) -> str:
        return name(int(np.argmax(draft.post == row)))

    least = draft.transitions.data.min(initial=1.0)
    if _entries_are_valid(draft, least, row_name, found):
        draft.transitions.sum_duplicates()
        if least == 0:
            draft.transitions.eliminate_zeros()
        if not draft.continuous:
            _rescale(draft.transitions, row_name, found)
        elif len(at_once := np.flatnonzero(draft.instantaneous)):
            # A copy is checked, as a timed choice may hold the same row as its rates.
            _rescale(draft.transitions[draft.post[at_once]], lambda i: name(at_once[i]), found)
    found.raise_any()
    for text in found.warnings if faults is None else ():
        warnings.warn(text, stacklevel=4)
    if draft.continuous:
        return _from_rates(draft)
    unit = draft.duration is not None and bool((draft.duration == 1).all())
    return replace(draft, duration=None) if unit else draft


def _entries_are_valid(
    draft: DecisionProcess, least: float, name: Callable[[int], str], faults: Faults
) -> bool:
    rows = draft.transitions
    if least >= 0 and rows.data.max(initial=0.0) < 1e300:
        return True
    what = "rate" if draft.continuous else "probability"
    for entry in first_faulty(~((rows.data >= 0) & (rows.data < 1e300))):
        faults.add(
            name(int(np.searchsorted(rows.indptr, entry, side="right")) - 1),
            f"the {what} of going to {draft.state_name(rows.indices[entry])} is "
            f"{rows.data[entry]:g}",
            "give a finite number of at least 0",
        )
    return False


def _rescale(rows: Sparse, name: Callable[[int], str], faults: Faults) -> None:
    total = row_sums(rows)
    miss = np.abs(total - 1)
    if miss.max(initial=0.0) < 1e-14:
        return
    for row in first_faulty(total == 0):
        faults.add(name(row), "the probabilities sum to 0", "give them, or forbid this action here")
    suspect = np.flatnonzero((miss > FLOAT_NOISE) & (total > 0))
    part = rows[suspect]
    single = np.array_equal(np.minimum(part.data, 2).astype(np.float32), part.data)
    if not (single and miss.max() <= SINGLE_PRECISION_NOISE):
        normalise(part.data, row_of_entries(part), lambda group: name(suspect[group]), faults)
    rows.data /= np.repeat(total, np.diff(rows.indptr))


def _from_rates(draft: DecisionProcess) -> DecisionProcess:
    """Return the embedded jump process. A state with no way out jumps to itself at rate 1."""
    rows, post = draft.transitions, draft.post.copy()
    absorbing = np.flatnonzero(row_sums(rows)[post] == 0)
    if count := len(absorbing):
        stays = (np.ones(count), draft.state_of[absorbing], np.arange(count + 1))
        post[absorbing] = rows.shape[0] + np.arange(count)
        used, post = np.unique(post, return_inverse=True)
        rows = sparse.vstack([rows, sparse.csr_array(stays, (count, draft.n_states))], "csr")
        rows = rows[used]
    total = row_sums(rows)
    rows.data /= np.repeat(total, np.diff(rows.indptr))
    per: Floats = np.where(draft.instantaneous, 1.0, 1 / total[post])
    return replace(
        draft,
        cost=draft.cost * per,
        secondary_costs={name: rate * per for name, rate in draft.secondary_costs.items()},
        post=post.astype(np.int32),
        transitions=rows,
        duration=np.where(draft.instantaneous, 0.0, per),
    )
