"""From a DRN file to a checked process.

A step costs its state's reward plus its action's. In a CTMC or a Markov automaton the state's
reward is per unit of time and the action's falls at each jump, as in Storm.
"""

import hashlib
import io
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats, Ints, Labelled, Sparse
from mdp_maint.core.building.checking import checked
from mdp_maint.core.building.listing import Listing
from mdp_maint.core.building.naming import unused_name
from mdp_maint.core.building.rows import distinct_rows, row_sums
from mdp_maint.core.errors import Faults, refuse_oversize
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.records import first_faulty
from mdp_maint.files.drn.automata import durations, with_maximal_progress
from mdp_maint.files.drn.parsing import AUTOMATON, DrnBody, read_header
from mdp_maint.files.text import read_text

PRINTED_PRECISION = 1e-8
"""Storm prints ten digits, so its rows miss 1 by less than this."""
HEADER_BYTES = 65_536
"""Far more than a header takes, and read in no time."""


def read_drn(path: Path, max_states: int) -> Listing:
    """Read an MDP, DTMC, CTMC or Markov automaton with at most ``max_states`` states."""
    name, faults = path.name, Faults()
    _refuse_by_header(path, max_states)
    text = read_text(path)
    lines = enumerate(io.StringIO(text, newline=None), 1)
    body = DrnBody(read_header(lines, name, max_states))
    body.read(lines, name, faults)
    faults.raise_any()
    _check_counts(body, name, faults)
    labels: dict[str, Ints] = {label: np.array(states) for label, states in body.labels.items()}
    starts = body.labels.get("init", [])
    start = starts[0] if starts else 0
    if len(starts) != 1:
        which = f"{len(starts):,} states are" if starts else "no state is"
        faults.warn(f"{name}: {which} labelled init; the default start is state {start}.")
    without_action = np.diff(body.first_choice, append=len(body.action)) == 0
    for state in first_faulty(without_action):
        remedy = "give it one; a state that is never left needs an action that stays there"
        faults.add(f"{name}, state {state}", "it has no action", remedy)
    faults.raise_any()
    draft = _draft(body, start)
    process = checked(draft, faults, lambda choice: f"{name}, line {body.line_of_choice[choice]}")
    if body.header.type == AUTOMATON:
        process = replace(with_maximal_progress(process), continuous=True)
    digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()
    return Listing(
        source=name,
        process=process,
        digest=digest,
        labels=labels,
        warnings=tuple(faults.warnings),
        path=path.resolve(),
    )


def _refuse_by_header(path: Path, max_states: int) -> None:
    """Refuse a file by its header, without waiting for gigabytes to be read."""
    opening = b""
    with suppress(OSError, ValueError), path.open("rb") as file:  # `read_text` names the cause
        opening = file.read(HEADER_BYTES)
    if stated := re.search(rb"(?m)^@nr_states\s+([0-9]{1,18})\s", opening):
        refuse_oversize(path.name, int(stated[1]), max_states, "states", "limits.max_states")


def _check_counts(body: DrnBody, name: str, faults: Faults) -> None:
    for section, stated, found in (
        ("@nr_states", body.header.n_states, len(body.first_choice)),
        ("@nr_choices", body.header.n_choices, len(body.action)),
    ):
        if stated not in (None, found):
            remedy = "correct the number, or check that the file was not cut short"
            faults.add(f"{name}, {section}", f"it says {stated:,}, but {found:,} follow", remedy)
    if not body.target:
        faults.add(name, "the model has no moves", "give the whole DRN file")
    faults.raise_any()


def _draft(body: DrnBody, start: int) -> DecisionProcess:
    count, continuous = len(body.action), body.header.type == "CTMC"
    first_choice = np.append(body.first_choice, count)
    edges = np.append(body.first_transition, len(body.target))
    entries = (np.array(body.probability), np.array(body.target), edges)
    rows, (post,) = distinct_rows(
        [(sparse.csr_array(entries, (count, len(body.first_choice))), np.arange(count))]
    )
    if not continuous:
        _renormalise(rows)
    by_state = np.reshape(body.state_rewards, (len(body.first_choice), body.width))
    by_action = np.reshape(body.action_rewards, (count, body.width))
    duration = durations(np.array(body.exit_rates), first_choice) if body.exit_rates else None
    with np.errstate(over="ignore", invalid="ignore"):
        stay = 1.0 if duration is None else duration[:, None]
        jumps = row_sums(rows)[post, None] if continuous else 1.0
        amounts: Floats = (
            np.repeat(by_state, np.diff(first_choice), axis=0) * stay + by_action * jumps
        )
    action, action_names = _actions(body, first_choice)
    return DecisionProcess(
        first_choice=first_choice,
        action=action,
        cost=np.zeros(count),
        post=post,
        transitions=rows,
        action_names=action_names,
        states=_states(body),
        duration=duration,
        secondary_costs=dict(zip(_reward_names(body), amounts.T.copy(), strict=True)),
        continuous=continuous,
        start=start,
    )


def _reward_names(body: DrnBody) -> list[str]:
    names = list(body.header.rewards)
    if body.width > len(names):
        names.insert(body.header.unnamed or 0, unused_name("unnamed", names) if names else "cost")
    return names


def _states(body: DrnBody) -> dict[str, Labelled]:
    """Return the states' names from comments, if those give each state one of its own."""
    names = tuple(body.state_names.values())
    if len(set(names)) < len(body.first_choice):
        return {}
    return {"state": Labelled(np.arange(len(names)), names)}


def _actions(body: DrnBody, first_choice: Ints) -> tuple[Ints, tuple[str, ...]]:
    """Return the actions, named by comments if those keep the actions of each state apart."""
    action, words = np.array(body.action), tuple(body.actions)
    if not body.action_names:
        return action, words
    codes: dict[str, int] = {}
    names = (body.action_names.get(choice, words[a]) for choice, a in enumerate(body.action))
    named = np.array([codes.setdefault(name, len(codes)) for name in names], np.int32)
    owner = np.repeat(np.arange(len(first_choice) - 1), np.diff(first_choice))
    apart = len(np.unique(owner * len(codes) + named)) == len(named)
    return (named, tuple(codes)) if apart else (action, words)


def _renormalise(rows: Sparse) -> None:
    """Make the rows sum to 1 that miss it only through printing."""
    total = row_sums(rows)
    rows.data /= np.repeat(
        np.where(abs(total - 1) < PRINTED_PRECISION, total, 1), np.diff(rows.indptr)
    )
