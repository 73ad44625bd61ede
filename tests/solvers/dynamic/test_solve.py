"""How bounds become a status, and costs become rewards again."""

import math

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Discounted, Problem, Total
from mdp_maint.solvers.clock import TIME_LIMIT_REACHED, SolverBudget
from mdp_maint.solvers.dynamic.solve import solution_of, solve_dynamic
from mdp_maint.solvers.dynamic.system import SystemSolution, system_of
from mdp_maint.solvers.evaluate import evaluate_policy
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import ROUNDING_WARNING

STAY = [np.eye(2)]


def stated(low, high, *, stopped="", maximise=False, success="optimal"):
    """The solution for a value of 100 that is known only to lie between these costs."""
    process = mm.DecisionProcess.from_arrays(STAY, np.ones((2, 1)), maximise=maximise)
    budget, choice = SolverBudget.of(Profile()), np.arange(2)
    budget.stopped = stopped
    found = SystemSolution(choice, np.array([100.0, 7.0]), low, high)
    system = system_of(process, Discounted(0.99))
    return solution_of(Policy(process, choice), system, found, budget, success)


@pytest.mark.parametrize(("success", "status"), [("optimal", "feasible"), ("evaluated",) * 2])
def test_bounds_within_one_per_cent_give_a_figure_but_no_proof(success, status):
    found = stated(99.6, 100.5, success=success)
    assert (found.status, found.objective, found.warnings) == (status, 100, (ROUNDING_WARNING,))


def test_wider_bounds_give_no_figure():
    found = stated(99.4, 100.5)
    assert (found.status, found.bounds) == ("limit", (99.4, 100.5))
    assert np.isnan([found.objective, *found.values]).all()


@pytest.mark.parametrize(
    ("maximise", "objective", "bounds"), [(False, 130, (90, 130)), (True, -130, (-130, -90))]
)
def test_a_stopped_solve_gives_the_bound_that_its_policy_attains(maximise, objective, bounds):
    found = stated(90, 130, stopped=TIME_LIMIT_REACHED, maximise=maximise)
    assert (found.status, found.objective, found.bounds) == ("limit", objective, bounds)
    assert (found.values[0], found.warnings) == (objective, (TIME_LIMIT_REACHED,))


def test_an_unreachable_goal_is_blamed_on_the_problem_or_on_the_policy():
    process = mm.DecisionProcess.from_arrays(STAY, np.ones((2, 1)))
    best = solve_dynamic(Problem(process, criterion := Total(np.array([False, True]))))
    assert (best.status, best.bounds) == ("infeasible", (math.inf, math.inf))
    assert best.warnings[0].startswith("No policy is sure to reach the goal")
    own = evaluate_policy(best.policy, criterion)
    assert own.warnings[0].startswith("This policy is not sure to reach the goal")


def test_a_discount_out_of_range_is_refused():
    process = mm.DecisionProcess.from_arrays(STAY, np.ones((2, 1)))
    assert solve_dynamic(Problem(process, Discounted(0.0))).objective == approx(1)
    with pytest.raises(mm.InputError, match="less than 1"):
        solve_dynamic(Problem(process, Discounted(1.0)))
