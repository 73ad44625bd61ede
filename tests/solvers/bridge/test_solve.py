import itertools
import math
from dataclasses import replace

import numpy as np
import pyomo.core as pyo
import pytest

from mdp_maint.core.errors import InputError
from mdp_maint.core.progress import listening
from mdp_maint.solvers.bridge import backends, linear, solve_program
from mdp_maint.solvers.bridge.backends import BackendResult
from mdp_maint.solvers.profile import Profile

each_backend = pytest.mark.parametrize("profile", [Profile(), Profile(backend="appsi_highs")])


def wyndor(money=1.0, hours=1.0):
    """Hillier and Lieberman's example: the optimum is 36 at (2, 6), with duals 0, 1.5 and 1."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var([0, 1], domain=pyo.NonNegativeReals)
    x = list(model.x.values())
    model.profit = pyo.Objective(expr=money * (3 * x[0] + 5 * x[1]), sense=pyo.maximize)
    model.plant = pyo.ConstraintList()
    for row, available in ([1, 0], 4), ([0, 2], 12), ([3, 2], 18):
        model.plant.add(linear(hours * np.array(row), x) <= hours * available)
    return model


def knapsack(values, weights, room):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(values)), domain=pyo.Binary)
    model.value = pyo.Objective(expr=linear(values, model.x.values()) + 7, sense=pyo.maximize)
    model.room = pyo.Constraint(expr=linear(weights, model.x.values()) <= room)
    return model


def market_split():
    """A small integer program that takes branch and bound hours."""
    rows = np.random.default_rng(0).integers(0, 100, (6, 50))
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(50), domain=pyo.Binary)
    model.miss = pyo.Var(range(6), domain=pyo.NonNegativeReals)
    model.total = pyo.Objective(expr=sum(model.miss.values()))
    model.split = pyo.ConstraintList()
    for i, row in enumerate(rows):
        model.split.add(linear(row, model.x.values()) + model.miss[i] == int(row.sum() // 2))
    return model


@each_backend
def test_textbook_program_gives_its_point_and_duals_in_silence(profile, capfd):
    model = wyndor()
    found = solve_program(model, profile, duals=True)
    assert (found.status, found.certified) == ("optimal", True)
    assert (found.objective, found.dual_bound) == pytest.approx((36, 36))
    assert [v.value for v in model.x.values()] == pytest.approx([2, 6])
    assert [found.duals[row] for row in model.plant.values()] == pytest.approx([0, 1.5, 1])
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("money", "hours"), [(1e-13, 1), (1e22, 1), (1, 1e-14), (1, 1e17)])
def test_units_change_nothing(money, hours):
    found = solve_program(wyndor(money, hours), Profile())
    assert found.status == "optimal"
    assert found.objective / money == pytest.approx(36)


def test_fixed_and_unused_variables():
    model = wyndor()
    model.unused = pyo.Var(bounds=(3, 5))
    model.x[0].fix(4)
    assert solve_program(model, Profile()).objective == pytest.approx(27)
    assert model.unused.value == 3
    model.x[1].fix(1)
    assert solve_program(model, Profile()).objective == 17
    model.x[1].fix(7)
    assert solve_program(model, Profile()).status == "infeasible"


@each_backend
@pytest.mark.parametrize("seed", range(3))
def test_knapsack_agrees_with_enumeration(profile, seed):
    values, weights = np.random.default_rng(seed).integers(1, 60, (2, 9))
    packs = np.array(list(itertools.product([0, 1], repeat=9)))
    best = (packs @ values)[packs @ weights <= 100].max() + 7
    model = knapsack(values, weights, 100)
    found = solve_program(model, profile)
    assert (found.status, found.objective) == ("optimal", best)
    assert {v.value for v in model.x.values()} == {0, 1}
    assert found.dual_bound >= found.search_bound >= best


@each_backend
def test_infeasibility_is_certified_and_names_the_rows(profile):
    model = wyndor()
    model.order = pyo.Constraint(expr=model.x[1] >= 6.001)
    found = solve_program(model, profile)
    assert (found.status, found.certified, found.has_values) == ("infeasible", True, False)
    assert set(found.conflict) == {model.order, model.plant[2]}


def test_infeasibility_in_whole_numbers_only_is_not_called_certified():
    model = knapsack([1, 1], [2, 2], 3)
    model.odd = pyo.Constraint(expr=2 * model.x[0] + 2 * model.x[1] == 1)
    found = solve_program(model, Profile())
    assert (found.status, found.certified) == ("infeasible", False)


@pytest.mark.parametrize("domain", [pyo.NonNegativeReals, pyo.NonNegativeIntegers])
def test_unbounded(domain):
    model = wyndor()
    model.x[1].domain = domain
    model.plant[2].deactivate()
    model.plant[3].deactivate()
    assert solve_program(model, Profile()).status == "unbounded"


@pytest.mark.parametrize(
    "lie",
    [
        lambda reply: BackendResult("no optimum", "infeasible"),
        lambda reply: replace(reply, x=reply.x * 1.001),
        lambda reply: replace(reply, x=reply.x * 0.999),
        lambda reply: replace(reply, duals=reply.duals * 0.9),
    ],
)
@pytest.mark.parametrize(("lies", "status"), [(1, "optimal"), (9, "limit")])
def test_a_wrong_result_is_never_passed_on(monkeypatch, lie, lies, status):
    honest = backends.run_highs

    def lying(matrix, profile, seconds, attempt):
        reply = honest(matrix, profile, seconds, attempt)
        return lie(reply) if len(matrix.cost) == 2 and attempt < lies else reply

    monkeypatch.setattr(backends, "run_highs", lying)
    found = solve_program(wyndor(), Profile())
    assert found.status == status
    assert not found.objective > 36 + 1e-9
    assert found.dual_bound >= 36 - 1e-9


@pytest.mark.parametrize("profile", [Profile(time_limit=0.2), Profile(max_iterations=1)])
def test_limits_return_what_was_reached(profile):
    found = solve_program(market_split(), profile)
    assert found.status == "limit"
    assert "stopped early" in found.reason
    assert math.isnan(found.objective) or found.search_bound < found.objective


def test_an_interrupt_stops_the_solver():
    def interrupt(text, share):
        raise KeyboardInterrupt

    with listening(interrupt), pytest.raises(KeyboardInterrupt):
        solve_program(market_split(), Profile())
    assert solve_program(wyndor(), Profile()).status == "optimal"


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        (Profile(backend="higs"), "did you mean 'highs'"),
        (Profile(backend="knitroampl"), "backend: "),
        (Profile(options={"presolv": "off"}), "options.presolv: HiGHS has no such option"),
        (Profile(options={"presolve": "maybe"}), "does not accept 'maybe'"),
        (Profile(options={"time_limit": "soon"}), "does not accept 'soon'"),
    ],
)
def test_bad_profiles_are_named(profile, message, capfd):
    with pytest.raises(InputError, match=f"(?i){message}"):
        solve_program(wyndor(), profile)
    assert capfd.readouterr() == ("", "")


def test_a_nonlinear_row_is_named():
    model = wyndor()
    model.curve = pyo.Constraint(expr=model.x[0] * model.x[1] <= 1)
    with pytest.raises(InputError, match="curve: this is not linear"):
        solve_program(model, Profile())
