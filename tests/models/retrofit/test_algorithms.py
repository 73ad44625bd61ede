import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.models.retrofit.algorithms.scheduling import integer_hull
from mdp_maint.solvers.bridge import solve_program
from mdp_maint.solvers.profile import Profile
from tests.models.retrofit.cases import optimum


def tight_budget(seed):
    """A fleet whose budget is best spent on a mix of jobs, so that the search must branch."""
    rng = np.random.default_rng(seed)
    return mm.RetrofitModel(
        life=12,
        deadline=5,
        discount=0.97,
        fleet={"age": range(12), "count": rng.integers(5, 30, 12)},
        budget=rng.uniform(420, 640, 5).round(1),
        costs={"operating": 2, "operating_retrofitted": 2.5, "retrofit": 13.3, "replacement": 29},
    )


@pytest.fixture(scope="module")
def optima():
    return [optimum(tight_budget(seed), tolerance=1e-9) for seed in range(12)]


def test_branch_and_bound_agrees_with_the_back_end_on_the_program_without_cuts(optima):
    branched = 0
    for seed, result in enumerate(optima):
        theirs = solve_program(mm.program(tight_budget(seed)), Profile(tolerance=1e-9))
        assert result.status == theirs.status == "optimal"
        assert result.objective == approx(theirs.objective, rel=2e-9)
        branched += result.solver.iterations > 1
    assert branched >= 4


def test_a_search_that_is_cut_short_says_so_and_still_encloses_the_optimum(optima):
    stopped = 0
    for seed, best in enumerate(optima):
        result = optimum(tight_budget(seed), tolerance=1e-9, max_iterations=1)
        assert result.bounds[0] <= best.objective <= result.bounds[1]
        if result.status == "limit":
            stopped += 1
            assert "max_iterations" in result.warnings[0]
    assert stopped >= 4


@pytest.mark.parametrize("seed", range(20))
def test_the_hull_has_integer_vertices_and_cuts_off_no_integer_point(seed):
    retrofit, replacement, budget, capacity = np.random.default_rng(seed).integers(
        0, [9, 30, 200, 30]
    )
    vertices = integer_hull(float(retrofit), float(replacement), float(budget), int(capacity), 40)
    y, x = np.mgrid[:41, : capacity + 1]
    fits = retrofit * x + replacement * y <= budget
    assert all(fits[vertex] for vertex in vertices)
    assert vertices[-1][0] == y[fits].max()
    assert (x[fits] <= np.interp(y[fits], *zip(*vertices, strict=True)) + 1e-9).all()
