"""The fleet kind, beside the thesis's sizing procedure on the same problems."""

import json
from collections.abc import Iterator
from itertools import islice

import numpy as np

import mdp_maint as mm
from benchmarks.harness import Row, command, show, timed, within
from mdp_maint.models.fleet.baselines import procedures
from mdp_maint.models.fleet.formulation.options import sizing_problem

GROUPS, CHECKPOINTS = 20, 40
POLICIES = ["demand", "cycle-12", "cycle-18", "cycle-24", "condition-poor"]
SECONDS = 50
PROFILE = {"time_limit": SECONDS, "tolerance": 1e-3}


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


def thesis_choice(found: dict) -> dict:
    """The cheapest fleet that the thesis's procedure believes will do."""
    rules = [each for name, each in found["baselines"].items() if name != "binomial"]
    believed = [rule for rule in rules if rule["metrics"]["confidence_claimed"] >= asked(found)]
    return min(believed, key=lambda rule: rule["objective"])


def beside_the_approximation(found: dict) -> Row:
    """What that fleet costs above the optimum, and its exact confidence."""
    rule = thesis_choice(found)
    return Row(
        "the normal procedure on it",
        f"costs {rule['objective'] / found['objective'] - 1:+.1%}; exact confidence "
        f"{rule['metrics']['confidence_achieved']:.2%} (the optimum: "
        f"{found['metrics']['confidence_achieved']:.2%})",
    )


def by_cause(model: mm.FleetModel, found: dict) -> Row:
    """Split the procedure's excess cost by lifting its three restrictions in turn.

    First the exact distribution judges the same sequence of fleets. Then the groups may have any
    sizes under one policy, and last each may have its own policy, which is the optimum.
    """
    problem, judged_exactly = sizing_problem(model), []
    for procedure in procedures(problem).values():
        fleets = map(procedure.fleet, range(len(procedure.added) + 1))
        judged_exactly += islice((f.cost for f in fleets if f.meets(problem.constraints)), 1)
    alone = [mm.solve(model.replace({"policies": [name]}), solver=PROFILE) for name in POLICIES]
    one_policy = min(result.bounds[1] for result in alone)
    costs = [thesis_choice(found)["objective"], min(judged_exactly), one_policy, found["objective"]]
    normal, equal, shared = (-np.diff(costs) / found["objective"]).round(3) + 0.0  # no "-0.0%"
    return Row(
        "of which",
        f"{normal:+.1%} from the approximation, {equal:+.1%} from near-equal groups, "
        f"{shared:+.1%} from one policy for all",
    )


def every_policy() -> Iterator[Row]:
    """The gap that remains when the bound covers every policy of every unit."""
    cases = {"`destroyer_fleet`": mm.load("destroyer_fleet"), "20 groups": large_fleet(0, 0.95)}
    for name, model in cases.items():
        free = model.replace({"policies": ["optimal"]})
        result, seconds = timed(lambda free=free: mm.solve(free, solver=PROFILE))
        gap = 1 - result.bounds[0] / result.objective
        measured = f"{seconds:.3g} s; {result.status}, gap {gap:.1%} over all policies"
        yield Row(f"{name} with the policy `optimal`", measured)


def asked(found: dict) -> float:
    """The confidence of the main requirement."""
    return found["metrics"]["requirements"][0]["confidence"]


def rows() -> Iterator[Row]:
    """The shipped fleet, two large ones, and the bound over every policy."""
    for confidence in (0.95, 0.98):
        line = ("solve", "destroyer_fleet", "--set", f"confidence={confidence}", "--json")
        shown, seconds = command(*line)
        found = json.loads(shown)
        case = f"`solve destroyer_fleet` at {confidence}"
        yield within(case, seconds, 3, right=found["status"] == "optimal")
        yield beside_the_approximation(found)
    for seed, confidence in enumerate((0.95, 0.999)):
        model = large_fleet(seed, confidence)
        result, seconds = timed(lambda model=model: mm.solve(model, solver=PROFILE))
        found = result.to_dict()
        gap = 1 - found["relaxation_bound"] / result.objective
        case = f"{result.metrics['size']} ships, 20 groups, 5 policies, 40 periods, {confidence}"
        yield within(case, seconds, 60, f"gap {gap:.2%} by checked duals (1% asked)", gap <= 0.01)
        yield beside_the_approximation(found)
        yield by_cause(model, found)
    yield from every_policy()


if __name__ == "__main__":
    show(rows())
