"""Processes large enough for the sparse and structured methods, against plain policy iteration."""

import numpy as np
import pytest
from pytest import approx
from scipy import sparse
from scipy.sparse.linalg import spsolve

import mdp_maint as mm
from benchmarks import workloads

CASES = {
    "asset": lambda: workloads.ageing_asset(20, 60),
    "shuffled": lambda: workloads.shuffled_asset(20, 60),
    "shared set-up": lambda: workloads.shared_setup(4, 5),
    "no structure": lambda: workloads.unstructured(600),
}


def textbook(matrices, costs, discount):
    """Howard's method. With no discount the first unknown is the gain, in place of a bias of 0."""
    n, rows = len(costs), sparse.vstack(matrices, format="csr")
    states, policy = np.arange(n), np.full(n, len(matrices) - 1)
    while True:
        matrix = (sparse.eye_array(n) - (discount or 1) * rows[policy * n + states]).tolil()
        if not discount:
            matrix[:, 0] = 1
        values = spsolve(matrix.tocsc(), costs[states, policy].astype(float))
        ahead = discount * values if discount else np.append(0, values[1:])
        q_values = costs + (rows @ ahead).reshape(-1, n).T
        better = q_values.min(axis=1) < q_values[states, policy] - 1e-9
        if not better.any():
            return values[0]
        policy = np.where(better, q_values.argmin(axis=1), policy)


@pytest.mark.parametrize("discount", [0.9, 0.999, None])
@pytest.mark.parametrize("case", CASES)
def test_every_method_encloses_the_textbook_optimum(case, discount):
    arrays = CASES[case]()
    best, process = textbook(*arrays, discount), mm.DecisionProcess.from_arrays(*arrays)
    question = {"discount": discount} if discount else {"criterion": "average"}
    for solver in ("auto", "value-iteration", "policy-iteration"):
        result = mm.solve(process, solver=solver, **question)
        assert (result.status, result.objective) == ("optimal", approx(best, rel=1e-6)), solver
        assert result.bounds[0] * (1 - 1e-10) <= best <= result.bounds[1] * (1 + 1e-10), solver
        attained = mm.evaluate(process, policy=result.policy, **question)
        assert attained.objective == approx(best, rel=1e-6), solver


def test_a_cutset_is_found_whatever_the_order_of_the_states():
    methods = {}
    for case, arrays in CASES.items():
        result = mm.solve(mm.DecisionProcess.from_arrays(*arrays()), discount=0.99)
        methods[case] = result.to_dict()["solver"]["method"]
    assert methods["asset"] == methods["shuffled"] != methods["no structure"]
