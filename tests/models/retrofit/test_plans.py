import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.retrofit.cases import small_fleet, unit_cost


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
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
def test_what_is_saved_reads_back(tmp_path, name, changes, rule, ending):
    model = mm.load(name).replace(changes | {"limits.max_states": 200})
    result = mm.evaluate(model, rule=rule) if rule else mm.solve(model)
    result.save(tmp_path / f"plan.{ending}")
    for policy in (tmp_path / f"plan.{ending}", result.policy):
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


def test_an_unknown_rule_is_refused():
    with pytest.raises(mm.InputError, match="even-pace"):
        mm.evaluate(mm.load("sewage_retrofit"), rule="even pace")
