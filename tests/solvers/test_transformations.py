import numpy as np
import pytest
from pytest import approx
from scipy import sparse

import mdp_maint as mm
from mdp_maint.core.problem import Average, Problem, SideConstraints
from mdp_maint.solvers.solve import solve_problem
from mdp_maint.solvers.transformations import in_unit_steps, with_stop_state
from tests.solvers.brute_force import random_case


@pytest.mark.parametrize("criterion", ["horizon", "discounted", "discounted total"])
def test_a_discount_as_a_probability_of_stopping_keeps_the_optimum(criterion):
    for seed in range(8):
        case = random_case(seed, criterion)
        problem = in_unit_steps(case.problem())[0]
        assert (problem.process.duration, problem.process.continuous) == (None, False)
        assert solve_problem(problem).objective == approx(case.optimum[case.start]), seed


def test_only_the_given_states_may_stop_and_stopping_uses_nothing():
    process = mm.DecisionProcess.from_arrays([np.eye(2)[::-1]], [[3], [5]])
    limits = SideConstraints(("fuel",), sparse.csr_array([[1.0, 2.0]]), np.ones(1))
    problem = Problem(process, Average(), limits)
    stopping = with_stop_state(problem, np.zeros(2, bool), np.array([1]), "stop")
    assert stopping.constraints.usage.toarray().tolist() == [[1, 2, 0, 0]]
    assert stopping.process.action_names[-1] == "stop"
    assert solve_problem(stopping).values == approx([3, 0, 0])
