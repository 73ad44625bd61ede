"""Writes a process as a DRN file: an MDP, or a Markov automaton if it has durations."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from mdp_maint.core.arrays import Bools
from mdp_maint.core.building.naming import names_of
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.progress import report_progress
from mdp_maint.files.drn.automata import as_automaton
from mdp_maint.files.drn.parsing import name_comment
from mdp_maint.files.writing import identifiers, whole_file

STATES_AT_ONCE = 10_000
"""Between two reports of progress. It also bounds the text held in memory."""


def write_drn(
    path: str | Path, process: DecisionProcess, labels: Mapping[str, Bools], comments: Sequence[str]
) -> None:
    """Write the file whole or not at all. The first reward model is the process's own cost."""
    kind = "MDP"
    if process.duration is not None:
        kind, process = "Markov Automaton", as_automaton(process)
        labels = {k: np.pad(on, (0, process.n_states - len(on))) for k, on in labels.items()}
    names = [main_reward(process), *process.secondary_costs]
    head = [
        *(f"// {comment}" for comment in comments),
        f"@type: {kind}\n@parameters\n\n@reward_models",
        " ".join(identifiers(names)),
        f"@nr_states\n{process.n_states}\n@nr_choices\n{process.n_choices}\n@model\n",
    ]
    states = _states(process, labels)
    with whole_file(path) as file:
        file.write("\n".join(head).encode())
        for done in range(0, process.n_states, STATES_AT_ONCE):
            report_progress("writing states", done / process.n_states)
            file.write("".join(islice(states, STATES_AT_ONCE)).encode())


def main_reward(process: DecisionProcess) -> str:
    """Return the name of the reward model that holds the process's own cost or reward."""
    return "reward" if process.maximise else "cost"


def _states(process: DecisionProcess, labels: Mapping[str, Bools]) -> Iterator[str]:
    rows, actions = process.transitions, identifiers(process.action_names)
    amounts = np.column_stack([process.cost, *process.secondary_costs.values()])
    marks = {"init": np.arange(process.n_states) == process.start, **labels}
    words = dict(zip(identifiers(marks), marks.values(), strict=True))
    names = names_of(process, np.arange(process.n_states)) if process.states else []
    renamed = [
        [] if word == name else [name_comment("action", name)]
        for word, name in zip(actions, process.action_names, strict=True)
    ]
    for state in range(process.n_states):
        opening = f"state {state}"
        if process.duration is not None:
            stay = float(process.duration[process.first_choice[state]])
            opening += f" !{1 / stay if stay else 0!r}"
        lines = [" ".join([opening, *(word for word in words if words[word][state])])]
        if names:
            lines.append(name_comment("state", names[state]))
        for choice in range(*process.first_choice[state : state + 2]):
            rewards = ", ".join(map(repr, amounts[choice].tolist()))
            lines.append(f"\taction {actions[process.action[choice]]} [{rewards}]")
            lines += renamed[process.action[choice]]
            span = slice(*rows.indptr[process.post[choice] :][:2])
            row = sorted(zip(rows.indices[span].tolist(), rows.data[span].tolist(), strict=True))
            lines += [f"\t\t{target} : {probability!r}" for target, probability in row]
        yield "\n".join(lines) + "\n"
