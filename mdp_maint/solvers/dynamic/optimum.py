"""Sets aside the states that are worth infinitely much, and solves the rest by its criterion."""

import numpy as np

from mdp_maint.solvers.dynamic.average import solve_average
from mdp_maint.solvers.dynamic.effort import Effort
from mdp_maint.solvers.dynamic.end_components import Choices, all_choices, avoiding, sure_choices
from mdp_maint.solvers.dynamic.induction import is_acyclic
from mdp_maint.solvers.dynamic.instantaneous import as_total_cost, non_zeno, zeno_choices
from mdp_maint.solvers.dynamic.merging import guess_for
from mdp_maint.solvers.dynamic.regular import solve_regular
from mdp_maint.solvers.dynamic.signs import bounded_by_signs
from mdp_maint.solvers.dynamic.system import Answer, Guess, System
from mdp_maint.solvers.dynamic.total import UnboundedError, solve_total, without_free_cycles


def usable(system: System) -> Choices | None:
    """Return the choices that keep the objective finite, or ``None`` if all do."""
    graph, structure = system.graph, system.structure
    must_arrive = system.time is None and not system.discounted and not is_acyclic(system)
    may_be_zeno = zeno_choices(system) is not None
    if system.cost.max() < np.inf:
        if not must_arrive and not may_be_zeno:
            return None
        choices = structure.find(sure_choices) if must_arrive else all_choices(graph)
    else:
        choices = all_choices(graph)
        choices = choices.where(system.cost[choices.number] < np.inf)
        stuck = system.live & (np.bincount(choices.owner, minlength=graph.n_states) == 0)
        choices = avoiding(graph, choices, stuck)
        if must_arrive:
            sure = sure_choices(graph.keeping(*choices))
            choices = Choices(choices.number[sure.number], sure.owner)
    if may_be_zeno:
        choices = non_zeno(system, choices)
    return None if len(choices.number) == (graph.end - graph.first).sum() else choices


def optimum(system: System, guess: Guess, effort: Effort) -> Answer:
    """Return the best policy, with its values and bounds."""
    found = _where_finite(system, guess, effort)
    low, high = bounded_by_signs(system, found.choice, found.low, found.high)
    return found._replace(low=low, high=high)


def _where_finite(system: System, guess: Guess, effort: Effort) -> Answer:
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
    zeno = zeno_choices(system)
    if system.time is not None and zeno is not None:
        return without_free_cycles(system, zeno, solve_average, guess, effort)
    if system.time is not None:
        return solve_average(system, guess, effort)
    if zeno is not None:
        found = solve_total(as_total_cost(system), Guess(), effort)
        return found._replace(choice=found.choice[:-1], values=found.values[:-1])
    if system.discounted or is_acyclic(system):
        return solve_regular(system, guess, effort)
    return solve_total(system, guess, effort)
