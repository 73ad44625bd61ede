"""From a policy table, perhaps edited by hand, back to a policy on a decision process."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints, Labelled
from mdp_maint.core.errors import MAX_FAULTS, Faults, InputError
from mdp_maint.core.policy import Policy
from mdp_maint.core.probabilities import normalise
from mdp_maint.core.problem import Problem
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.records import Column, Records, first_faulty, label_codes
from mdp_maint.core.wording import listed as in_words
from mdp_maint.files.tables import read_table
from mdp_maint.models.common.kind import PolicySource
from mdp_maint.solvers.evaluate import evaluate_policy
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution


def read_policy(
    process: DecisionProcess,
    source: PolicySource,
    *,
    listed: Bools | None = None,
    steps: int | None = None,
    goal: Bools | None = None,
    place: str = "policy",
) -> tuple[Policy, tuple[str, ...]]:
    """Return the policy that a table describes, and any warnings.

    The table has the columns of `Policy.to_table`. It may leave out a state that offers one action
    only, or that the policy never reaches short of a ``goal``. With ``steps``, it may have a column
    ``step``.
    """
    if isinstance(source, Policy) and _fits(source, process, steps):
        return Policy(process, source.choice, source.weights, listed), ()
    last = math.inf if steps is None else steps - 1
    columns = [
        *state_columns(process),
        Column("action", "text"),
        Column("probability", "probability", required=False),
        Column("step", "integer", required=False, at_least=0, at_most=last),
    ]
    records = read_table(source, columns, place=place)
    faults = Faults()
    choice = _choices(process, records, find_states(process, records, faults, listed), faults)
    varies = "step" in records.present
    if varies and steps is None:
        problem = "it varies by step, and the model has no horizon"
        raise InputError(records.source, problem, "keep the rows of one step, without that column")
    for row in first_faulty(np.isnan(records["step"])) if varies else ():
        faults.add(records.place(row), "the step is blank", "give it on every row")
    faults.raise_any()
    step = records["step"].astype(int) if varies else np.zeros(len(records), int)
    weights = _weights(process, records, choice, step, steps if varies and steps else 1, faults)
    faults.raise_any()
    _complete(process, weights, records.source, goal, faults)
    faults.raise_any()
    policy = _policy(process, weights if varies else weights[0], listed)
    return policy, (*records.warnings, *faults.warnings)


def evaluate_table(
    problem: Problem, source: PolicySource, profile: Profile, listed: Bools | None = None
) -> Solution:
    """Read a stationary policy and evaluate it. The reader's warnings follow the solver's."""
    policy, warnings = read_policy(problem.process, source, listed=listed)
    solution = evaluate_policy(policy, problem.criterion, profile)
    return replace(solution, warnings=(*solution.warnings, *warnings))


def state_columns(process: DecisionProcess) -> list[Column]:
    """Return the columns by which a table names the states of a process."""
    return [
        Column(name, "text" if isinstance(column, Labelled) else "number")
        for name, column in _described(process).items()
    ]


def find_states(
    process: DecisionProcess, records: Records, faults: Faults, among: Bools | None = None
) -> Ints:
    """Return the state that each row names, or -1 with a fault."""
    states = np.arange(process.n_states) if among is None else np.flatnonzero(among)
    key = np.zeros(len(states) + len(records), np.int64)
    misspelt = np.zeros(len(records), bool)
    for name, column in _described(process).items():
        if isinstance(column, Labelled):
            ours, theirs = column.codes[states], label_codes(records, name, column.labels, faults)
            misspelt |= theirs < 0
        else:
            ours, theirs = column[states], records[name]
        values, code = np.unique(np.concatenate([ours, theirs]), return_inverse=True)
        key = np.unique(key * len(values) + code, return_inverse=True)[1]
    state_by_key = np.full(len(key), -1)
    state_by_key[key[: len(states)]] = states
    found: Ints = state_by_key[key[len(states) :]]
    for row in first_faulty((found < 0) & ~misspelt):
        cells = ", ".join(f"{name} {_cell(records[name][row])}" for name in _described(process))
        faults.add(records.place(row), f"the model has no state with {cells}", "correct the row")
    return found


def _described(process: DecisionProcess) -> Any:
    return process.states or {"state": np.arange(process.n_states)}


def _cell(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:g}"


def _fits(policy: Policy, process: DecisionProcess, steps: int | None) -> bool:
    own = policy.process
    same_choices = own.first_choice is process.first_choice and own.action is process.action
    return same_choices and policy.choice.shape[:-1] in ((), (steps,))


def _choices(process: DecisionProcess, records: Records, state: Ints, faults: Faults) -> Ints:
    action = label_codes(records, "action", process.action_names, faults)
    width = len(process.action_names)
    keys = process.state_of.astype(np.int64) * width + process.action
    order = np.argsort(keys, kind="stable")
    wanted = state.astype(np.int64) * width + action
    choice: Ints = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
    for row in first_faulty((keys[choice] != wanted) & (state >= 0) & (action >= 0)):
        allowed = process.action[slice(*process.first_choice[state[row] : state[row] + 2])]
        faults.add(
            records.place(row),
            f"{records['action'][row]!r} is not allowed at {process.state_name(state[row])}",
            "use " + in_words([process.action_names[a] for a in allowed], "or"),
        )
    return choice


def _weights(
    process: DecisionProcess, records: Records, choice: Ints, step: Ints, steps: int, faults: Faults
) -> Floats:
    """Return the probability of each choice at each step: all 0 in the states that are left out."""
    state = step * process.n_states + process.state_of[choice]
    group = np.unique(state, return_inverse=True)[1]
    blank = np.isnan(records["probability"])
    step_and_choice = step * process.n_choices + choice
    _, pair, uses = np.unique(step_and_choice, return_inverse=True, return_counts=True)
    repeated = (uses[pair] > 1) | (blank & (np.bincount(group)[group] > 1))
    for g in np.unique(group[repeated])[:MAX_FAULTS]:
        rows = np.flatnonzero(group == g)
        faults.add(
            records.place(*rows),
            f"{process.state_name(process.state_of[choice[rows[0]]])} is given more than once",
            "keep one row, or give each action once with its probability",
        )
    faults.raise_any()
    weights = np.zeros((steps, process.n_choices))
    weights[step, choice] = normalise(
        np.where(blank, 1.0, records["probability"]),
        group,
        lambda g: records.place(*np.flatnonzero(group == g)),
        faults,
    )
    return weights


def _complete(
    process: DecisionProcess, weights: Floats, source: str, goal: Bools | None, faults: Faults
) -> None:
    """Fill in the first action where a state is left out, with a fault if that could matter."""
    first, varies = process.first_choice[:-1], len(weights) > 1
    absent = np.add.reduceat(weights, first, axis=1) == 0
    weights[:, first] = np.where(absent, 1.0, weights[:, first])
    open_choice = absent & (np.diff(process.first_choice) > 1)
    if not open_choice.any():
        return
    here = seen = np.arange(process.n_states) == process.start
    step = 0
    while here.any() and step < len(weights):
        here = here if goal is None else here & ~goal
        for state in np.flatnonzero(here & open_choice[step])[: MAX_FAULTS - len(faults.found)]:
            where = (f"step {step}, " if varies else "") + process.state_name(state)
            faults.add(source, f"no action is given for {where}, which is reached", "add its row")
        taken = (here & ~open_choice[step])[process.state_of] & (weights[step] > 0)
        here = np.zeros(process.n_states, bool)
        here[process.transitions[np.unique(process.post[taken])].indices] = True
        if varies:
            step += 1
        else:
            here, seen = here & ~seen, seen | here


def _policy(process: DecisionProcess, weights: Floats, listed: Bools | None) -> Policy:
    first = process.first_choice[:-1]
    likeliest = weights == np.maximum.reduceat(weights, first, axis=-1)[..., process.state_of]
    candidates = np.where(likeliest, np.arange(process.n_choices), process.n_choices)
    choice = np.minimum.reduceat(candidates, first, axis=-1)
    randomised = bool(((weights > 0) & (weights < 1)).any())
    return Policy(process, choice, weights if randomised else None, listed)
