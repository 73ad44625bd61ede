"""What is claimed about policies, against an enumeration of them all."""

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.fleet import every_policy

NAMES = ["demand", "cycle-1", "cycle-2", "cycle-3", "cycle-4", "condition-good", "condition-worn"]


def tiny_fleet(seed, policies):
    """Ages, repairs, discounts, yards, given groups, and money and failures of any scale."""
    rng = np.random.default_rng(seed)
    money, rarity = rng.choice([1e-9, 1, 1, 1e9]), rng.choice([1, 1, 1, 1e-3, 1e-7])
    horizon, most = int(rng.integers(1, 5)), [[3], [2, 1], [1, 1, 1], [2, 2]][seed % 4]
    groups = [
        {
            "model": every_policy.tiny_unit(rng, money, rarity),
            "age": int(rng.integers(5 - horizon)),
            "price": money * rng.choice([0, 1, 10, 10]),
            "min": int(rng.random() < 0.2),
            "max": count,
        }
        for count in most
    ]
    if seed % 4 == 3:
        groups[1] = {"cost": money * 12, "unavailability": 0.2 * rng.random() * rarity, "max": 2}
    risk = rng.choice([0.4, 0.2, 0.1, 0.03]) * rarity
    needs = [{"required": int(rng.integers(1, 4)), "confidence": 1 - risk}]
    if seed % 5 == 0:
        needs.append({"required": 1, "confidence": 1 - risk / 10})
    checkpoints = list(range(horizon + 1)) if seed % 3 else sorted({1, horizon})
    keys = {"requirements": needs, "checkpoints": checkpoints, "groups": groups}
    keys |= {"yard": {"berths": 1, "confidence": 1 - risk}} if seed % 7 < 2 else {}
    return keys | {"policies": policies}


def rows_of(keys, policies=None):
    names = policies or keys["policies"]
    return [every_policy.options(group, names, keys["checkpoints"]) for group in keys["groups"]]


def with_randomised(rows):
    """Add randomised policies: each row, half and half with the next."""
    return np.vstack([rows, (rows[1:] + rows[:-1]) / 2]) if len(rows) < 15 else rows


@pytest.mark.parametrize("seed", range(20))
def test_the_bounds_cover_every_policy_of_every_unit(seed):
    keys = tiny_fleet(seed, ["optimal", "cycle-2", "condition-worn"][: 1 + seed % 3])
    model, rows = mm.FleetModel(**keys), rows_of(keys)
    result = mm.solve(model)
    best = every_policy.cheapest(keys, [with_randomised(each) for each in rows], mixed=True)
    if result.status == "infeasible":
        assert best == np.inf
        return
    assert result.bounds[0] <= best * (1 + 1e-12)
    if np.isnan(result.objective):
        assert result.status == "limit"
        return
    closed = result.bounds[0] >= result.objective * (1 - 1e-6)
    assert result.status == ("optimal" if closed else "feasible")
    assert result.to_dict()["relaxation_bound"] <= result.bounds[0]
    # No plan can beat the enumeration, as one that acted in the past might.
    assert result.objective >= every_policy.cheapest(keys, rows, mixed=False) * (1 - 1e-12)
    again = mm.evaluate(model, policy=result.policy)
    assert (again.objective, again.metrics["feasible"]) == (
        approx(result.objective, abs=0, rel=1e-12),
        True,
    )


@pytest.mark.parametrize("seed", range(100, 106))
def test_optimal_is_no_worse_than_any_named_policies(seed):
    keys = tiny_fleet(seed, ["optimal"])
    keys["groups"] = [group | {"age": 0} if "age" in group else group for group in keys["groups"]]
    named = every_policy.cheapest(keys, rows_of(keys, NAMES), mixed=False)
    assert mm.solve(mm.FleetModel(**keys)).bounds[1] <= named * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(200, 212))
def test_named_policies_are_exact_and_a_cheaper_split_is_pointed_out(seed):
    keys = tiny_fleet(seed, NAMES)
    result, rows = mm.solve(mm.FleetModel(**keys)), rows_of(keys)
    best, split = (every_policy.cheapest(keys, rows, mixed=mixed) for mixed in (False, True))
    assert result.status == ("optimal" if best < np.inf else "infeasible")
    assert result.bounds[1] == approx(best, rel=1e-6, abs=0)
    warned = "split the group" in " ".join(result.warnings)
    assert warned == (split < best * (1 - 1e-6)) or best * (1 - 1e-3) < split < best
