"""Policy iteration with direct solves."""

import numpy as np
from scipy import sparse

from mdp_maint.core.problem import Average, FiniteHorizon, Total


def terms(process, criterion):
    d = np.ones(1) if process.duration is None else process.duration
    discount = getattr(criterion, "discount", 1.0)
    if process.continuous:
        factor = 1 / (1 - np.log(discount) * d)
        return factor, factor
    return discount**d, np.ones(1)


def _solve(a, b):
    from scipy.sparse import linalg

    if a.shape[0] > 2000:
        x, info = linalg.bicgstab(a.tocsr(), b, rtol=1e-13, maxiter=3000)
        if info == 0:
            return x
    return np.atleast_1d(linalg.spsolve(a.tocsc(), b))


def chain(process, criterion, weights):
    factor, paid = terms(process, criterion)
    if isinstance(criterion, Total):
        weights = weights * ~criterion.goal[process.state_of]
    at = np.flatnonzero(weights)
    shape = process.n_states, process.transitions.shape[0]
    step = sparse.csr_array(((weights * factor)[at], (process.state_of[at], process.post[at])), shape)
    a = sparse.eye_array(process.n_states) - step @ process.transitions
    if isinstance(criterion, Average):
        time = np.bincount(process.state_of, weights * (1 if process.duration is None else process.duration))
        a = sparse.hstack([sparse.csr_array(time[:, None]), a.tocsc()[:, 1:]])
    return a, weights * paid


def evaluate(process, criterion, weights):
    a, paid = chain(process, criterion, weights)
    x = _solve(a, np.bincount(process.state_of, np.where(paid > 0, process.cost, 0) * paid))
    if isinstance(criterion, Average):
        return np.full(len(x), x[0]), np.append(0, x[1:])
    return x, None


def uses(process, criterion, weights):
    a, paid = chain(process, criterion, weights)
    b = np.zeros(process.n_states)
    b[0 if isinstance(criterion, Average) else process.start] = 1
    return np.maximum(_solve(a.T, b), 0)[process.state_of] * paid


def q_values(process, criterion, values, bias):
    factor, paid = terms(process, criterion)
    if bias is None:
        return process.cost * paid + factor * (process.transitions @ values)[process.post]
    d = 1 if process.duration is None else process.duration
    return process.cost - values[process.state_of] * d + (process.transitions @ bias)[process.post]


def greedy(process, q):
    best = np.minimum.reduceat(q, process.first_choice[:-1])
    at = np.where(q <= best[process.state_of], np.arange(len(q)), len(q))
    return np.minimum.reduceat(at, process.first_choice[:-1])


def iterate(process, criterion):
    sign = -1 if process.maximise else 1
    if isinstance(criterion, FiniteHorizon):
        values = np.zeros(process.n_states) if criterion.terminal is None else criterion.terminal
        rows = []
        for _ in range(criterion.horizon):
            q = q_values(process, criterion, values, None)
            rows.append(greedy(process, sign * q))
            values = q[rows[-1]]
        return np.array(rows[::-1]), values, None
    choice = greedy(process, sign * process.cost)
    for _ in range(200):
        weights = np.bincount(choice, minlength=process.n_choices) * 1.0
        values, bias = evaluate(process, criterion, weights)
        q = sign * q_values(process, criterion, values, bias)
        best = greedy(process, q)
        better = q[best] < q[choice] - 1e-11 * np.abs(q[choice]).max()
        if not better.any():
            return choice, values, bias
        choice = np.where(better, best, choice)
    raise RuntimeError("policy iteration did not settle")
