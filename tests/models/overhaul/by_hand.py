"""An overhaul model worked period by period from its description, and random ones to try."""

import itertools
from functools import cache

import numpy as np


def random_keys(seed, life, *, extras=False, conditions=3):
    rng = np.random.default_rng(seed)
    names = [f"c{k}" for k in range(conditions)]
    rows = []
    for age, since, source in itertools.product(
        ({"age_to": 1}, {"age_from": 2}), ({"since_to": 1}, {"since_from": 2}), names[:-1]
    ):
        probabilities = rng.dirichlet(np.ones(conditions))
        rows += [
            {**age, **since, "from": source, "to": target, "probability": float(p)}
            for target, p in zip(names, probabilities, strict=True)
        ]
    keys = {
        "life": life,
        "discount": float(rng.choice([1, 0.9])),
        "conditions": names,
        "transitions": rows,
        "costs": {"scheduled": rng.uniform(0.2, 1), "unscheduled": rng.uniform(1, 9)},
        "baselines": {"cycles": [2, 3, 5]},
    }
    if extras:
        good = rng.uniform(0.5, 1)
        keys["costs"] |= {"downtime": rng.uniform(0, 0.5), "operating": {"c1": rng.uniform(0, 1)}}
        keys["overhaul"] = {
            "result": {"c0": good, "c1": 1 - good},
            "periods": int(rng.integers(1, 3)),
            "unscheduled_periods": int(rng.integers(1, 4)),
        }
        keys["repair"] = {
            "cost": rng.uniform(0, 0.4),
            "result": {"c1": {"c0": 0.8, "c1": 0.2}},
            "periods": int(rng.integers(1, 3)),
        }
    return keys


def coin_keys(life, failure):
    """A unit that fails with the same probability in every period at work."""
    return {
        "life": life,
        "discount": 1,
        "conditions": ["good", "failed"],
        "transitions": [
            {"from": "good", "to": "good", "probability": 1 - failure},
            {"from": "good", "to": "failed", "probability": failure},
        ],
        "costs": {"scheduled": 1, "unscheduled": 1},
    }


def _row(keys, age, since, condition):
    return {
        row["to"]: row["probability"]
        for row in keys["transitions"]
        if row["from"] == condition
        and row.get("age_from", 0) <= age <= row.get("age_to", age)
        and row.get("since_from", 0) <= since <= row.get("since_to", since)
    }


def expected_cost(keys, decide=lambda state, costs: min(costs.values())):
    """``decide`` maps (age, since, condition) and the cost of each action to the cost taken."""
    life, discount, costs = keys["life"], keys["discount"], keys["costs"]
    overhaul, repair = keys.get("overhaul", {}), keys.get("repair")
    best, worst = keys["conditions"][0], keys["conditions"][-1]

    def yard(age, price, periods, result, since_after):
        if age >= life:
            return 0.0
        stay = range(age, min(age + periods, life))
        return (
            price * discount**age
            + sum(costs.get("downtime", 0) * discount**t for t in stay)
            + sum(p * at_work(age + periods, since_after, k) for k, p in result.items())
        )

    @cache
    def at_work(age, since, condition):
        if age >= life:
            return 0.0
        result, periods = overhaul.get("result", {best: 1}), overhaul.get("periods", 1)
        forced = overhaul.get("unscheduled_periods", periods)
        options = {
            "continue": sum(
                p * yard(age + 1, costs["unscheduled"], forced, result, 1)
                if k == worst
                else p * at_work(age + 1, since + 1, k)
                for k, p in _row(keys, age, since, condition).items()
            ),
            "overhaul": yard(age + 1, costs["scheduled"], periods, result, 1),
        }
        if repair and condition in repair["result"]:
            away, after = repair["periods"], repair["result"][condition]
            options["repair"] = yard(age + 1, repair["cost"], away, after, since + 1 + away)
        running = costs.get("operating", {}).get(condition, 0) * discount**age
        return running + decide((age, since, condition), options)

    return at_work(0, 0, best)


def every_policy(keys):
    """Yield the ``decide`` of each deterministic policy."""
    offered = {}

    def note(state, costs):
        offered[state] = list(costs)
        return 0.0

    expected_cost(keys, note)
    # At the last age no action has any effect.
    states = [state for state in offered if state[0] < keys["life"] - 1]
    for actions in itertools.product(*(offered[state] for state in states)):
        table = dict(zip(states, actions, strict=True))
        yield lambda state, costs, table=table: costs[table.get(state, "continue")]
