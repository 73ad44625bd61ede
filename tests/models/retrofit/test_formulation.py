import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.solvers.bridge import solve_program
from mdp_maint.solvers.profile import Profile
from tests.models.retrofit import cases
from tests.models.retrofit.cases import optimum, random_wear, small_fleet, unit_cost


def test_k_equals_value_iteration():
    keys = random_wear(0)
    states = mm.evaluate(mm.RetrofitModel(**keys), rule="all-now").metrics["states"].columns
    _, unequipped, equipped = cases.iterated_values(keys)
    assert states["left_alone"] == approx(unequipped)
    assert states["retrofitted"] == approx(equipped + list(keys["costs"]["retrofit"].values()))
    assert states["replaced"] == approx(8 + equipped[0])


def test_beta_and_gamma_of_a_semi_markov_table_in_closed_form():
    states = mm.evaluate(mm.load("ferry_retrofit"), rule="all-now").metrics["states"]
    at = {(row["condition"], row["held"]): row for row in states.rows()}
    d, poor, sound = 0.95, at["poor", 0], at["sound", 0]
    assert poor["running"] == approx(3.2 / (1 - 0.6 * d))
    assert poor["running_retrofitted"] == approx(3.3 / (1 - 0.6 * d))
    assert poor["end_discount"] == approx(0.4 * d / (1 - 0.6 * d))
    # Equations 13 and 15. After four years as new, one or two are left, at odds of 2 to 1.
    for held, stays in ((0, {4: 0.25, 5: 0.5, 6: 0.25}), (4, {1: 2 / 3, 2: 1 / 3})):
        onward = sum(probability * d**years for years, probability in stays.items())
        assert at["new", held]["end_discount"] == approx(onward * sound["end_discount"])
        running = 2.0 * (1 - onward) / (1 - d) + onward * sound["running"]
        assert at["new", held]["running"] == approx(running)


def test_spending_by_year(full_yard):
    years = full_yard.metrics["by_year"].columns
    assert years["spending"] == approx([2.4] * 7 + [202.4])
    assert years["phased_out"].tolist() == [4] * 8
    assert years["unequipped"].tolist() == [88, 76, 64, 52, 40, 28, 16, 0]
    assert years["total_spending"][[0, 7]] == approx([2.4 + 200 + 88 + 13.2, 402.4 + 110])


def test_slopes_are_the_changes_in_cost(sewage):
    model = sewage.replace({"capacity": 8})
    base = optimum(model)
    for key, cost in model.costs:
        moved = optimum(model.replace({f"costs.{key}": cost + 1e-3}))
        assert base.slopes[f"costs.{key}"] == approx((moved.objective - base.objective) / 1e-3)
    assert "costs.retrofit" not in optimum(model.replace({"budget": 300})).slopes


def test_the_program_can_be_extended(sewage):
    import pyomo.core as pyomo

    program = mm.program(sewage.replace({"capacity": 20}))
    program.strike = pyomo.Constraint(expr=program.retrofits[7] == 0)
    closed = optimum(sewage.replace({"capacity": [20] * 7 + [0]}))
    assert solve_program(program, Profile()).objective == approx(closed.objective)


@pytest.mark.parametrize(
    ("name", "changes", "rule"),
    [
        ("sewage_retrofit", {"capacity": 8}, None),
        ("sewage_retrofit", {"deadline": 7}, "even-pace"),
        ("sewage_retrofit", {}, "phase-out"),
        ("ferry_retrofit", {}, None),
        ("ferry_retrofit", {}, "even-pace"),
        ("ferry_retrofit", {}, "phase-out"),
    ],
)
def test_what_is_saved_reads_back(tmp_path, name, changes, rule):
    model = mm.load(name).replace(changes | {"limits.max_states": 200})
    result = mm.evaluate(model, rule=rule) if rule else mm.solve(model)
    files = [tmp_path / "plan.csv", tmp_path / "plan.xlsx"]
    for file in files:
        result.save(file)
    for policy in (*files, result.policy):
        again = mm.evaluate(model, policy=policy)
        assert again.objective == approx(result.objective, rel=1e-12)
        assert again.metrics["breaks"] == result.metrics["breaks"]


def test_a_plan_that_is_late_is_costed_and_marked():
    keys = small_fleet(0) | {"deadline": 2, "fleet": [{"age": 0, "count": 3}]}
    keys = {key: value for key, value in keys.items() if key not in ("capacity", "budget")}
    plan = {"year": [0, 2], "age": [0, 0], "action": ["Replace", "retrofit"], "count": [1, 1]}
    result = mm.evaluate(mm.RetrofitModel(**keys), policy=plan)
    jobs = [("replace", 0), ("retrofit", 2), (None, None)]
    assert result.objective == approx(sum(unit_cost(keys, 0, *job) for job in jobs))
    assert result.warnings == ["This plan breaks the deadline, and leaves 2 units unequipped."]


def test_all_faults_in_a_plan_are_named():
    plan = {
        "year": [0, 5, 1, 2, 0],
        "age": [3, 22, 4, 4, 0],
        "action": ["retrofti", "retrofit", "retrofit", "replace", "replace"],
        "count": [1, 1, 3, 2, 1],
    }
    with pytest.raises(mm.InputError) as raised:
        mm.evaluate(mm.load("sewage_retrofit"), policy=plan)
    assert len(raised.value.faults) == 4
    for words in ("mean 'retrofit'", "in year 3 anyway", "5 of the units aged 4", "fleet has 0"):
        assert words in str(raised.value)
