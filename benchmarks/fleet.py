"""The fleet kind, beside the normal approximation on the same problems."""

import json
from collections.abc import Iterator

import numpy as np

import mdp_maint as mm
from benchmarks.harness import Row, command, show, timed, within

GROUPS, CHECKPOINTS = 20, 40
POLICIES = ["demand", "cycle-12", "cycle-18", "cycle-24", "condition-poor"]
SECONDS = 50


def large_fleet(seed: int, confidence: float) -> mm.FleetModel:
    """About 500 destroyers in groups that differ in age, price and the cost of a failure."""
    rng, destroyer = np.random.default_rng(seed), mm.load("destroyer")
    groups = [
        {
            "model": destroyer.replace({"costs.unscheduled": rng.uniform(2, 8)}),
            "age": int(rng.integers(0, 35)),
            "price": rng.uniform(30, 50),
            "min": 10,
            "max": 40,
        }
        for _ in range(GROUPS)
    ]
    keys = {"horizon": CHECKPOINTS - 1, "policies": POLICIES, "groups": groups}
    return mm.FleetModel(required=445, confidence=confidence, **keys)


def beside_the_approximation(found: dict) -> Row:
    rules = {name: each for name, each in found["baselines"].items() if name != "binomial"}
    believed = [r for r in rules.values() if r["metrics"]["confidence_claimed"] >= asked(found)]
    rule = min(believed, key=lambda each: each["objective"])
    return Row(
        "the normal procedure on it",
        f"costs {rule['objective'] / found['objective'] - 1:+.1%}; exact confidence "
        f"{rule['metrics']['confidence_achieved']:.2%} (the optimum: "
        f"{found['metrics']['confidence_achieved']:.2%})",
    )


def asked(found: dict) -> float:
    return found["metrics"]["requirements"][0]["confidence"]


def rows() -> Iterator[Row]:
    for confidence in (0.95, 0.98):
        line = ("solve", "destroyer_fleet", "--set", f"confidence={confidence}", "--json")
        shown, seconds = command(*line)
        found = json.loads(shown)
        case = f"`solve destroyer_fleet` at {confidence}"
        yield within(case, seconds, 3, right=found["status"] == "optimal")
        yield beside_the_approximation(found)
    for seed, confidence in enumerate((0.95, 0.999)):
        model = large_fleet(seed, confidence)
        profile = {"time_limit": SECONDS, "tolerance": 1e-3}
        result, seconds = timed(
            lambda model=model, profile=profile: mm.solve(model, solver=profile)
        )
        found = result.to_dict()
        gap = 1 - found["relaxation_bound"] / result.objective
        case = f"{result.metrics['size']} ships, 20 groups, 5 policies, 40 periods, {confidence}"
        yield within(case, seconds, 60, f"gap {gap:.2%} by checked duals (1% asked)", gap <= 0.01)
        yield beside_the_approximation(found)


if __name__ == "__main__":
    show(rows())
