"""Seeded small models, and their optima by methods that share nothing with the product."""

import functools
import itertools
import math
from fractions import Fraction

import numpy as np
from scipy.optimize import linprog

import mdp_maint as mm


def small_fleet(seed):
    """Return the keys of a model with a few units, on which limits often bind."""
    rng = np.random.default_rng(seed)
    life, deadline = int(rng.integers(3, 8)), int(rng.integers(1, 4))
    ages = rng.integers(0, life + 2, 5) // rng.integers(1, 4)
    retrofit, replacement = round(rng.uniform(0.1, 4), 1), round(rng.uniform(2, 7), 1)
    operating = rng.uniform(1, 2, life).round(2) if seed % 3 == 0 else np.array(1.5)
    keys = {
        "life": life,
        "deadline": deadline,
        "discount": float(rng.choice([0.7, 0.9, 0.97])),
        "fleet": [{"age": int(age), "count": 1} for age in ages],
        "costs": {
            "operating": operating.tolist(),
            "operating_retrofitted": (operating + rng.choice([-0.9, 0, 0.1, 0.8])).tolist(),
            "retrofit": retrofit,
            "replacement": replacement,
        },
    }
    if rng.random() < 0.7:
        keys["capacity"] = rng.integers(0, 3, deadline).tolist()
    if rng.random() < 0.7:
        keys["budget"] = (rng.uniform(0.5, 7, deadline) * replacement / deadline).round(1).tolist()
    return keys


def unit_cost(keys, age, action=None, when=None):
    """Add up one unit's bills, year by year, until they no longer count."""
    life, costs, discount = keys["life"], keys["costs"], keys["discount"]
    running = [np.broadcast_to(costs[key], life) for key in ("operating", "operating_retrofitted")]
    total, equipped = 0.0, 0
    for year in range(math.ceil(math.log(1e-14, discount))):
        if age >= life or (action, when) == ("replace", year):
            total, age, equipped = total + discount**year * costs["replacement"], 0, 1
        elif (action, when) == ("retrofit", year):
            total, equipped = total + discount**year * costs["retrofit"], 1
        total, age = total + discount**year * running[equipped][age], age + 1
    return total


def exhaustive(keys):
    """Try every job in every year on every unit. Infinite if nothing meets the constraints."""
    deadline, life = keys["deadline"], keys["life"]
    menus = []
    for row in keys["fleet"]:
        left = life - row["age"]
        jobs = list(itertools.product(("retrofit", "replace"), range(min(left, deadline))))
        jobs += [(None, None)] if left < deadline else []
        menus += [[(unit_cost(keys, row["age"], *job), job) for job in jobs]] * row["count"]
    plans = sorted(itertools.product(*menus), key=lambda plan: sum(cost for cost, _ in plan))
    allowed = functools.cache(lambda jobs: within_limits(keys, jobs))  # whichever unit has which
    for plan in plans:
        if allowed(tuple(sorted(job for _, job in plan if job[0]))):
            return sum(cost for cost, _ in plan)
    return math.inf


def within_limits(keys, jobs):
    for year in range(keys["deadline"]):
        retrofits, replacements = jobs.count(("retrofit", year)), jobs.count(("replace", year))
        if retrofits > _in_year(keys, "capacity", year):
            return False
        prices = [Fraction(str(keys["costs"][key])) for key in ("retrofit", "replacement")]
        if retrofits * prices[0] + replacements * prices[1] > _in_year(keys, "budget", year):
            return False
    return True


def _in_year(keys, key, year):
    limit = np.atleast_1d(keys.get(key, 10**9)).tolist()
    return Fraction(str(limit[min(year, len(limit) - 1)]))


def random_wear(seed):
    """Return the keys of a Markov model with costs by condition, and repairs among its moves."""
    rng = np.random.default_rng(seed)
    names = ["a", "b", "c", "end"]
    probabilities = rng.dirichlet(np.ones(4), 3)
    operating = rng.uniform(1, 3, 3)

    def by_name(costs):
        return dict(zip(names, costs.tolist(), strict=False))

    return {
        "deadline": int(rng.integers(1, 5)),
        "discount": 0.85,
        "conditions": names,
        "transitions": [
            {"from": names[i], "to": names[j], "probability": p}
            for (i, j), p in np.ndenumerate(probabilities)
        ],
        "fleet": {"condition": names, "count": rng.integers(1, 9, 4).tolist()},
        "costs": {
            "operating": by_name(operating),
            "operating_retrofitted": by_name(operating + rng.uniform(-0.9, 0.6, 3)),
            "retrofit": by_name(rng.uniform(0.5, 5, 3)),
            "replacement": 8.0,
        },
    }


def iterated_values(keys):
    """Return the probabilities, and by condition the cost for ever, unequipped and equipped."""
    probabilities = np.reshape([row["probability"] for row in keys["transitions"]], (3, 4))
    costs, unequipped, equipped = keys["costs"], np.zeros(3), np.zeros(3)
    for _ in range(400):
        new = costs["replacement"] + equipped[0]
        unequipped, equipped = (
            list(costs[key].values()) + keys["discount"] * probabilities @ np.append(later, new)
            for key, later in (("operating", unequipped), ("operating_retrofitted", equipped))
        )
    return probabilities, unequipped, equipped


def expected_flow_optimum(keys):
    """Solve for the expected units that wait, are retrofitted and are replaced, with SciPy."""
    probabilities, _, equipped = iterated_values(keys)
    costs, years, discount = keys["costs"], keys["deadline"], keys["discount"]
    new, retrofit = costs["replacement"] + equipped[0], np.array(list(costs["retrofit"].values()))
    wait = list(costs["operating"].values()) + discount * probabilities[:, 3] * new
    yearly = np.concatenate([wait, retrofit + equipped, [new] * 3])
    balance = np.kron(np.eye(years), np.tile(np.eye(3), 3))
    balance -= np.kron(np.eye(years, k=-1), np.pad(probabilities[:, :3].T, ((0, 0), (0, 6))))
    uses = [[0] * 3 + [1] * 3 + [0] * 3, [0, 0, 0, *retrofit, *[costs["replacement"]] * 3]]
    *units, worn_out = keys["fleet"]["count"]
    found = linprog(
        np.kron(discount ** np.arange(years), yearly),
        np.kron(np.eye(years), uses),
        [keys.get("capacity", 1e6), keys.get("budget", 1e6)] * years,
        balance,
        np.pad(units, (0, 3 * years - 3)),
        [(0, None)] * (9 * years - 9) + [(0, 0)] * 3 + [(0, None)] * 6,
    )
    return found.fun + worn_out * new if found.status == 0 else math.inf


def sewage_as_table():
    """Return the report's fleet with its 25 years of life written as 25 conditions."""
    moves = {"from": list(range(25)), "to": list(range(1, 26)), "probability": [1] * 25}
    fleet = {"condition": list(range(1, 26)), "count": [4] * 25}
    changes = {"life": None, "conditions": list(range(26)), "transitions": moves, "fleet": fleet}
    return mm.load("sewage_retrofit").replace(changes)


def sewage_as_one_stay():
    """Return the same fleet as a semi-Markov table of one stay of 25 years."""
    moves = [{"from": "afloat", "to": "scrap", "periods": 25, "probability": 1}]
    fleet = [{"condition": "afloat", "held": age, "count": 4} for age in range(1, 25)]
    fleet.append({"condition": "scrap", "count": 4})
    changes = {"life": None, "conditions": ["afloat", "scrap"], "transitions": moves}
    return mm.load("sewage_retrofit").replace(changes | {"fleet": fleet})


def optimum(model, **profile):
    """Solve for the objective alone, without the curve of cost against deadline."""
    from mdp_maint.models.common.kind import Request
    from mdp_maint.models.retrofit import KIND
    from mdp_maint.solvers.profile import Profile

    return KIND.solved(model, Request(Profile(**profile), "baselines"))
