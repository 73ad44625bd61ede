"""A deterministic policy as a basis of the occupation program, and back (Puterman, section 6.9).

Here a policy is a *rule*: for each column of the balance, the row by which it is left. Its basis is
nonsingular if it is proper, that is if from everywhere it reaches a goal or lets the discount act.
Under the average criterion it must instead have one recurrent class in each closed class.
"""

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Bools, Floats, Ints, Sparse
from mdp_maint.core.problem import Average
from mdp_maint.solvers.lp.balance import Balance
from mdp_maint.solvers.lp.occupation_form import OccupationProgram

NEGLIGIBLE_FLOW = 1e-11
"""Of the largest flow. Below this share, a flow is a trace of the back end's tolerances."""


def fixed_rules(program: OccupationProgram) -> list[Ints]:
    """Return those of "first choice", "last choice" and "cheapest now" that differ, made proper."""
    balance, count = program.balance, len(program.balance.owner)
    cost = program.matrix.cost[:count]
    if isinstance(program.problem.criterion, Average):
        duration = balance.time.sum(axis=1)
        cost = np.divide(cost, duration, out=cost.copy(), where=duration > 0)
    rules = (_least(balance, score) for score in (np.arange(count), -np.arange(count), cost))
    return [_proper(program, rule) for rule in {rule.tobytes(): rule for rule in rules}.values()]


def basis_of(program: OccupationProgram, rule: Ints) -> Bools:
    """Return which columns, and then which rows, are basic under a proper rule."""
    balance, (n_rows, n_columns) = program.balance, program.matrix.rows.shape
    taken = np.zeros(len(balance.owner), bool)
    taken[rule] = True
    basic = np.concatenate([taken, taken[program.leaky], np.zeros(n_rows, bool)])
    n_limits = 0 if program.problem.constraints is None else len(program.problem.constraints.names)
    basic[n_columns : n_columns + n_limits] = True
    if isinstance(program.problem.criterion, Average):
        # One flow equation of each closed class follows from the others, so its slack is basic.
        basic[n_columns + n_limits + _best_of_each_class(program, np.zeros(len(rule)))] = True
    return basic


def rule_of(program: OccupationProgram, x: Floats, duals: Floats | None) -> Ints:
    """Return the rule that a point of the program follows.

    Where there is recurrent flow, it takes the heaviest choice; else that of the most transient
    flow; else, as in the states that an average-optimal policy avoids, that of least reduced cost.
    """
    balance, matrix, count = program.balance, program.matrix, len(program.balance.owner)
    reduced = matrix.cost if duals is None else matrix.cost - duals @ matrix.rows
    rule, uses = _least(balance, reduced[:count]), x[:count]
    is_average = isinstance(program.problem.criterion, Average)
    for flow in (np.bincount(program.leaky, x[count:], count), uses):
        heaviest = _least(balance, -flow)
        least = NEGLIGIBLE_FLOW * np.abs(x).max() if is_average else 0.0
        rule = np.where(flow[heaviest] > least, heaviest, rule)
    if not is_average:
        return rule
    targets = np.zeros(len(rule), bool)
    targets[balance.owner[program.leaky]] = True
    targets[_best_of_each_class(program, uses[rule])] = True
    return _led_to(balance, rule, targets[balance.owner] & np.isin(np.arange(count), rule))


def _least(balance: Balance, score: Floats | Ints) -> Ints:
    """Return the rule that takes the first row of least score."""
    order = np.lexsort((score, balance.owner))
    return order[np.flatnonzero(np.diff(balance.owner[order], prepend=-1))]


def _best_of_each_class(program: OccupationProgram, score: Floats) -> Ints:
    """Return, for each closed class, its column of the highest score."""
    label = program.balance.closed_class
    order = np.lexsort((-score, label))
    return order[np.flatnonzero(np.diff(label[order], prepend=-1))]


def _proper(program: OccupationProgram, rule: Ints) -> Ints:
    from scipy.sparse.csgraph import connected_components

    balance = program.balance
    if not isinstance(program.problem.criterion, Average):
        return _led_to(balance, rule, balance.exits)
    chain = balance.matrix[rule].tocoo()
    _, part = connected_components(chain, connection="strong")
    recurs = ~np.isin(part, part[chain.row[part[chain.row] != part[chain.col]]])
    takes_time = balance.time.sum(axis=1)[rule] > 0
    ends = np.zeros(len(balance.owner), bool)
    ends[rule[_best_of_each_class(program, 2.0 * takes_time + recurs)]] = True
    return _led_to(balance, rule, ends)


def _led_to(balance: Balance, rule: Ints, ends: Bools) -> Ints:
    """Return the rule, changed where it would never come to take one of the rows ``ends``."""
    arrives = _next_rows(balance, rule, ends) >= 0
    if arrives.all():
        return rule
    ends = ends.copy()
    ends[rule[arrives]] = True
    onward = _next_rows(balance, np.arange(len(ends)), ends)
    return np.where(arrives | (onward < 0), rule, onward)


def _next_rows(balance: Balance, rows: Ints, ends: Bools) -> Ints:
    """Return per column the first row on a shortest way by ``rows`` to the ``ends``, or -1."""
    from scipy.sparse.csgraph import breadth_first_order

    # The search runs backwards, over nodes for the columns, then for the rows, then a root.
    n, entries = balance.matrix.shape[1], balance.matrix[rows].tocoo()
    nodes, root = n + np.arange(len(rows)), n + len(rows)
    last = nodes[ends[rows]]
    source = np.concatenate([entries.col, nodes, np.full(len(last), root)])
    target = np.concatenate([n + entries.row, balance.owner[rows], last])
    at = source.astype(np.int32), target.astype(np.int32)
    graph: Sparse = sparse.csr_array((np.ones(len(source)), at), (root + 1, root + 1))
    found_from = breadth_first_order(graph, root)[1][:n]
    return np.where(found_from < 0, -1, rows[np.maximum(found_from - n, 0)])
