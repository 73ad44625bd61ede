"""Tiny units followed period by period under every policy, and every fleet that they can form."""

from collections import defaultdict
from itertools import combinations_with_replacement, product

import numpy as np

WORKING = ("good", "worn")


def tiny_unit(rng, money, rarity):
    """The keys of an overhaul model. Wear is faster from the second period after an overhaul."""
    rows = []
    for band, most in (({"since_to": 1}, 0.15), ({"since_from": 2}, 0.6)):
        wear, sudden, failure = rng.uniform(0, most, 3) * [1, 0.5 * rarity, rarity]
        moves = [("good", "good", 1 - wear - sudden), ("good", "worn", wear)]
        moves += [("good", "failed", sudden), ("worn", "worn", 1 - failure)]
        moves += [("worn", "failed", failure)]
        rows += [
            band | {"from": a, "to": b, "probability": probability} for a, b, probability in moves
        ]
    scheduled, unscheduled, downtime, worn, repair = money * rng.uniform(0, [2, 5, 1, 1, 1])
    keys = {
        "life": 5,
        "discount": float(rng.choice([1, 0.8])),
        "conditions": [*WORKING, "failed"],
        "transitions": rows,
        "costs": {
            "scheduled": scheduled,
            "unscheduled": unscheduled,
            "downtime": downtime,
            "operating": {"worn": worn},
        },
        "overhaul": {"unscheduled_periods": int(rng.integers(1, 3))},
    }
    return keys | (
        {"repair": {"cost": repair, "result": {"worn": "good"}}} if rng.random() < 0.3 else {}
    )


def rule(name, from_age=0):
    """Return the actions allowed in a state. ``any`` allows them all from the given age."""

    def actions(unit, age, since, condition):
        if age < from_age or name == "demand" or age == unit["life"] - 1:
            return ["continue"]
        if name == "any":
            repairable = "repair" in unit and condition == "worn"
            return ["continue", "overhaul", "repair"] if repairable else ["continue", "overhaul"]
        kind, value = name.split("-")
        due = since + 1 >= int(value) if kind == "cycle" else value in ("good", condition)
        return ["overhaul" if due else "continue"]

    return actions


def simulate_lives(unit, actions):
    """Return a row for each policy: its cost, then its unavailability at each age."""
    life, costs, found = unit["life"], unit["costs"], []

    def follow(age, pmf, totals):
        if age == life:
            found.append(totals)
            return
        states = [
            state for state, probability in pmf.items() if state[0] == age and probability > 0
        ]
        for chosen in product(*(actions(unit, *state) for state in states)):
            after, more = defaultdict(float, pmf), totals.copy()
            for state, action in zip(states, chosen, strict=True):
                running = costs.get("operating", {}).get(state[2], 0)
                more[0] += pmf[state] * running * unit.get("discount", 1) ** age
                for share, price, stay, since, condition in _outcomes(unit, *state[1:], action):
                    probability = pmf[state] * share
                    after[age + 1 + stay, since, condition] += probability
                    for t in range(age + 1, min(age + 1 + stay, life)):
                        paid = costs.get("downtime", 0) + (price if t == age + 1 else 0)
                        more[0] += probability * paid * unit.get("discount", 1) ** t
                        more[1 + t] += probability
            follow(age + 1, after, more)

    follow(0, {(0, 0, "good"): 1.0}, np.zeros(1 + life))
    return np.array(found)


def _outcomes(unit, since, condition, action):
    """Yield the probability, the price, the periods in the yard, and the state on return."""
    if action == "overhaul":
        yield 1.0, unit["costs"]["scheduled"], 1, 1, "good"
    elif action == "repair":
        yield 1.0, unit["repair"]["cost"], 1, since + 2, "good"
    else:
        forced = unit["costs"]["unscheduled"], unit["overhaul"]["unscheduled_periods"], 1, "good"
        for row in unit["transitions"]:
            if row["from"] == condition and row.get("since_from", 0) <= since <= row.get(
                "since_to", since
            ):
                moved = forced if row["to"] == "failed" else (0, 0, since + 1, row["to"])
                yield row["probability"], *moved


def options(group, names, checkpoints):
    """Return the undominated rows of a unit's whole cost and its unavailability by checkpoint."""
    if "model" not in group:
        return np.array([[group["cost"], *[group["unavailability"]] * len(checkpoints)]])
    age = group.get("age", 0)
    rules = [rule("any", age) if name == "optimal" else rule(name) for name in names]
    rows = np.vstack([simulate_lives(group["model"], each) for each in rules])
    rows = np.unique(rows[:, [0, *(1 + age + t for t in checkpoints)]], axis=0)
    rows[:, 0] += group["price"]
    kept = []
    for row in rows:
        if not any((other <= row).all() for other in kept):
            kept.append(row)
    return np.array(kept)


def cheapest(keys, rows_by_group, *, mixed):
    """Return the least cost, or infinity. If ``mixed``, each unit has its own row."""
    best, limits = np.inf, [range(g.get("min", 0), g["max"] + 1) for g in keys["groups"]]
    for counts in product(*limits):
        fleets = np.zeros((1, 0, rows_by_group[0].shape[1]))
        for rows, count in zip(rows_by_group, counts, strict=True):
            picks = [[j] * count for j in range(len(rows))]
            picks = list(combinations_with_replacement(range(len(rows)), count)) if mixed else picks
            units = rows[np.array(picks, int).reshape(len(picks), count)]
            pairs = np.repeat(fleets, len(units), 0), np.tile(units, (len(fleets), 1, 1))
            fleets = np.concatenate(pairs, axis=1)
        best = min(best, fleets[feasible(keys, fleets), :, 0].sum(axis=1).min(initial=np.inf))
    return best


def feasible(keys, fleets):
    """Say which fleets, given by unit, meet every chance constraint."""
    size = fleets.shape[1]
    in_yard = np.zeros((size + 1, len(fleets), fleets.shape[2] - 1))
    in_yard[0] = 1
    for down in fleets[:, :, 1:].transpose(1, 0, 2):
        in_yard = in_yard * (1 - down) + np.roll(in_yard, 1, axis=0) * down
    limits = [(size - need["required"], need["confidence"]) for need in keys["requirements"]]
    limits += [(keys["yard"]["berths"], keys["yard"]["confidence"])] if "yard" in keys else []
    risks = [
        in_yard[max(most + 1, 0) :].sum(axis=0).max(axis=1) / (1 - asked) for most, asked in limits
    ]
    return np.max(risks, axis=0) <= 1 + 1e-12
