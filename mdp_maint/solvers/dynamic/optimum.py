"""Sets aside the states that are worth infinitely much, and solves the rest by its criterion."""

import numpy as np

from mdp_maint.solvers.dynamic.average import solve_average
from mdp_maint.solvers.dynamic.effort import Effort
from mdp_maint.solvers.dynamic.induction import is_acyclic
from mdp_maint.solvers.dynamic.merging import guess_for
from mdp_maint.solvers.dynamic.reach import Choices, all_choices, avoiding, sure_choices
from mdp_maint.solvers.dynamic.regular import solve_regular
from mdp_maint.solvers.dynamic.system import Answer, Guess, System
from mdp_maint.solvers.dynamic.total import UnboundedError, solve_total


def usable(system: System) -> Choices | None:
    """Return the choices that keep the objective finite, or ``None`` if all do."""
    graph, structure = system.graph, system.structure
    must_arrive = system.time is None and not system.discounted and not is_acyclic(system)
    if system.cost.max() < np.inf:
        if not must_arrive:
            return None
        choices = structure.find(sure_choices)
    else:
        choices = all_choices(graph)
        choices = choices.where(system.cost[choices.number] < np.inf)
        stuck = system.live & (np.bincount(choices.owner, minlength=graph.n_states) == 0)
        choices = avoiding(graph, choices, stuck)
        if must_arrive:
            sure = sure_choices(graph.keeping(*choices))
            choices = Choices(choices.number[sure.number], sure.owner)
    return None if len(choices.number) == (graph.end - graph.first).sum() else choices


def optimum(system: System, guess: Guess, effort: Effort) -> Answer:
    kept = usable(system)
    if kept is None:
        return _by_criterion(system, guess, effort)
    n = system.graph.n_states
    finite = ~system.live | (np.bincount(kept.owner, minlength=n) > 0)
    choice, values = system.graph.first.copy(), np.where(finite, 0.0, np.inf)
    low = high = float(values[system.start])
    bias = None if system.time is None else np.zeros(n)
    if len(kept.number):
        label = np.cumsum(finite) - 1
        part = system.part(kept.number, label[kept.owner], label, int(finite.sum()))
        try:
            found = _by_criterion(part, guess_for(part, kept, guess), effort)
        except UnboundedError as error:
            raise UnboundedError(int(np.flatnonzero(finite)[error.state])) from None
        choice[finite & system.live] = kept.number[found.choice[part.live]]
        values[finite] = found.values
        if bias is not None:
            bias[finite] = found.bias
        if finite[system.start]:
            low, high = found.low, found.high
    return Answer(choice, values, low, high, bias)


def _by_criterion(system: System, guess: Guess, effort: Effort) -> Answer:
    if system.time is not None:
        return solve_average(system, guess, effort)
    if system.discounted or is_acyclic(system):
        return solve_regular(system, guess, effort)
    return solve_total(system, guess, effort)
