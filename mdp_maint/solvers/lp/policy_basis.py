"""A deterministic policy as a basis of the occupation program, and back (Puterman, 1994, 6.9).

Here a policy is a decision *rule*: for each column of the balance, the row by which it is left. Its
basis is nonsingular if it is proper, that is if from everywhere it reaches a goal or lets the
discount act. Under the average criterion it must instead have one recurrent class in each closed
class.
"""

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.problem import Average
from mdp_maint.solvers.dynamic.end_components import redirect
from mdp_maint.solvers.dynamic.graph import as_index
from mdp_maint.solvers.lp.flow_balance import FlowBalance, closed_classes
from mdp_maint.solvers.lp.occupation_program import OccupationProgram

NEGLIGIBLE_FLOW = 1e-11
"""Of the largest flow. Below this share, a flow is a trace of the back end's tolerances."""


def fixed_rules(program: OccupationProgram) -> list[Ints]:
    """Return those of "first choice", "last choice" and "cheapest now" that differ, made proper."""
    balance, count = program.balance, len(program.balance.owner)
    cost = program.matrix.cost[:count]
    if isinstance(program.problem.criterion, Average):
        duration = balance.time.sum(axis=1)
        cost = np.divide(cost, duration, out=cost.copy(), where=duration > 0)
    rules = (_least(balance.owner, score) for score in (np.arange(count), -np.arange(count), cost))
    return [_proper(program, rule) for rule in {rule.tobytes(): rule for rule in rules}.values()]


def basis_of(program: OccupationProgram, rule: Ints) -> Bools:
    """Return which columns, and then which rows, are basic under a proper rule."""
    balance, (n_rows, n_columns) = program.balance, program.matrix.rows.shape
    taken = np.zeros(len(balance.owner), bool)
    taken[rule] = True
    basic = np.concatenate([taken, taken[program.transient_rows], np.zeros(n_rows, bool)])
    n_limits = 0 if program.problem.constraints is None else len(program.problem.constraints.names)
    basic[n_columns : n_columns + n_limits] = True
    if isinstance(program.problem.criterion, Average):
        # One flow equation of each closed class follows from the others, so its slack is basic.
        basic[n_columns + n_limits + _least(balance.closed_class, np.zeros(len(rule)))] = True
    return basic


def rule_of(program: OccupationProgram, x: Floats, duals: Floats | None) -> Ints:
    """Return the rule that a point of the program follows.

    Where there is recurrent flow, it takes the most frequent choice; else that of the most
    transient flow; else, as in the states that an average-optimal policy avoids, that of least
    reduced cost.
    """
    balance, matrix, count = program.balance, program.matrix, len(program.balance.owner)
    reduced = matrix.cost if duals is None else matrix.cost - duals @ matrix.rows
    rule, frequency = _least(balance.owner, reduced[:count]), x[:count]
    is_average = isinstance(program.problem.criterion, Average)
    for flow in (np.bincount(program.transient_rows, x[count:], count), frequency):
        busiest = _least(balance.owner, -flow)
        least = NEGLIGIBLE_FLOW * np.abs(x).max() if is_average else 0.0
        rule = np.where(flow[busiest] > least, busiest, rule)
    if not is_average:
        return rule
    recurrent = _least(balance.closed_class, -frequency[rule])
    return _redirected(balance, rule, np.append(balance.owner[program.transient_rows], recurrent))


def _least(label: Ints, score: Floats | Ints) -> Ints:
    """Return, for each label from 0 up, the first position of least score that has it."""
    order = np.lexsort((score, label))
    return order[np.flatnonzero(np.diff(label[order], prepend=-1))]


def _proper(program: OccupationProgram, rule: Ints) -> Ints:
    """Return the rule made proper, or made unichain within each closed class."""
    balance = program.balance
    if not isinstance(program.problem.criterion, Average):
        return _redirected(balance, rule, np.zeros(0, int))
    recurs = closed_classes(balance.matrix[rule]) >= 0
    takes_time = balance.time.sum(axis=1)[rule] > 0
    score = np.where(takes_time, 2.0, 0.0) + np.where(recurs, 1.0, 0.0)
    return _redirected(balance, rule, _least(balance.closed_class, -score))


def _redirected(balance: FlowBalance, rule: Ints, targets: Ints) -> Ints:
    """Return the rule, changed where it would never reach the columns ``targets``, or an exit."""
    choice, wanted = as_index(np.append(rule, 0)), np.zeros(len(rule) + 1, bool)
    wanted[targets] = wanted[-1] = True
    redirect(balance.graph, choice, wanted)
    return choice[:-1].astype(int)
