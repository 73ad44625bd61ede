"""Networks worked out state by state from their rows, with none of the package's code."""

from itertools import combinations, product

import numpy as np


def part(name, up=0.9, **more):
    return {"name": name, "availability": up, **more}


def link(start, end, supply="power", **more):
    return {"from": start, "to": end, "supply": supply, **more}


def live_in(keys, failed):
    """Return the live components when the elements named in ``failed`` are down."""
    arcs = [(k["from"], k["to"], k) for k in keys["links"]]
    arcs += [(k["to"], k["from"], k) for k in keys["links"] if k.get("two_way")]
    capacity = {c["name"]: c.get("capacity") for c in keys["components"]}
    needs = {(n["component"], n["supply"]): n for n in keys.get("needs", [])}

    def supplied(name, live):
        into = [(start, k) for start, end, k in arcs if end == name]
        for supply in {k["supply"] for _, k in into}:
            working = {s for s, k in into if k["supply"] == supply and k.get("name") not in failed}
            need, feeding = needs.get((name, supply), {}), working & live
            if len(feeding) < need.get("at_least", 1):
                return False
            if "demand" in need and sum(capacity[s] for s in feeding) < need["demand"]:
                return False
        return True

    live = set()
    while True:
        working = (c for c in keys["components"] if c["name"] not in failed)
        now = {c["name"] for c in working if c.get("source") or supplied(c["name"], live)}
        if now == live:
            return live
        live = now


def failing(keys):
    return [row for row in keys["components"] + keys["links"] if "failure_rate" in row]


def states(keys, absent=()):
    """Yield each set of failed elements with its long-run probability."""
    rows = [row for row in failing(keys) if row["name"] not in absent]
    for downs in product([False, True], repeat=len(rows)):
        probability = 1.0
        for row, down in zip(rows, downs, strict=True):
            rates = row["repair_rate"], row["failure_rate"]
            probability *= rates[down] / sum(rates)
        yield {row["name"] for row, down in zip(rows, downs, strict=True) if down}, probability


def mission_live(keys, failed):
    return set(keys["mission"]) <= live_in(keys, failed)


def availability(keys, absent=()):
    return sum(p for down, p in states(keys, absent) if mission_live(keys, down | set(absent)))


def every_design(keys):
    """Return the cost and availability of each set of candidates."""
    price = {r["name"]: r["cost"] for r in keys["components"] + keys["links"] if "cost" in r}
    sets = [set(c) for size in range(len(price) + 1) for c in combinations(price, size)]
    return [(sum(price[n] for n in s), availability(keys, price.keys() - s)) for s in sets]


def random_keys(seed, components=6, extra_links=6, failing_links=2, candidates=0):
    """A network with loops, ties, parallel links, two supplies and both kinds of stricter need.

    A tree of each supply from the sources makes sure that the mission can be supplied.
    """
    rng = np.random.default_rng(seed)

    def rates():
        return {"failure_rate": rng.uniform(0.05, 0.5), "repair_rate": rng.uniform(0.5, 2)}

    names = [f"c{k}" for k in range(components)]
    rows = [
        {"name": name, "capacity": int(rng.integers(1, 4)), "source": k < 2, **rates()}
        for k, name in enumerate(names)
    ]
    links, needs, supplies = [], [], {}
    for k in range(2, components):
        supplies[k] = ["power", "data"][: rng.integers(1, 3)]
        for supply in supplies[k]:
            feeders = rng.choice(k, rng.integers(1, 3), replace=False)
            links += [link(names[f], names[k], supply) for f in feeders]
            need = {"component": names[k], "supply": supply}
            if len(feeders) > 1 and (form := rng.integers(3)) < 2:
                enough = sum(rows[f]["capacity"] for f in feeders) - int(rng.integers(2))
                needs.append(need | ({"at_least": 2} if form else {"demand": enough}))
    extra = []
    for _ in range(extra_links):
        end = int(rng.integers(2, components))
        start = int(rng.choice([k for k in range(components) if k != end]))
        supply = str(rng.choice(supplies[end]))
        two_way = supply in supplies.get(start, [supply]) and rng.random() < 0.5
        extra.append(link(names[start], names[end], supply, two_way=bool(two_way)))
    for row in extra[:candidates]:
        row["cost"] = int(rng.integers(0, 10))
    links += extra
    for k, row in enumerate(links):
        row["name"] = f"l{k}"
    for k in rng.choice(len(links), failing_links, replace=False):
        links[k] |= rates()
    mission = [names[k] for k in {components - 1, int(rng.integers(components))}]
    return {"components": rows, "links": links, "needs": needs, "mission": mission}


def generator(keys, jobs_in):
    """Return the sets of failed elements, and the generator when ``jobs_in(set)`` are repaired."""
    rows = failing(keys)
    sets = [frozenset(down) for down, _ in states(keys)]
    rates = np.zeros((len(sets), len(sets)))
    for at, down in enumerate(sets):
        for row in rows:
            if row["name"] not in down:
                rates[at, sets.index(down | {row["name"]})] = row["failure_rate"]
            elif row["name"] in jobs_in(down):
                rates[at, sets.index(down - {row["name"]})] = row["repair_rate"]
    return sets, rates - np.diag(rates.sum(axis=1))


def stationary(rates):
    return np.linalg.solve(np.vstack([rates.T[1:], np.ones(len(rates))]), np.eye(len(rates))[-1])


def best_with_crews(keys, crews):
    """Relative value iteration on the uniformised chain. Here a crew may also stand idle."""
    rows = failing(keys)
    sets = [frozenset(down) for down, _ in states(keys)]
    flip = np.array([[sets.index(s ^ {row["name"]}) for row in rows] for s in sets])
    down = np.array([[row["name"] in s for row in rows] for s in sets])
    failure, repair = (np.array([row[k] for row in rows]) for k in ("failure_rate", "repair_rate"))
    live, value = np.array([mission_live(keys, s) for s in sets]), np.zeros(len(sets))
    while True:
        change = value[flip] - value[:, None]
        repairing = np.sort(np.maximum(change * repair * down, 0))[:, -crews:].sum(axis=1)
        gain = live + (change * failure * ~down).sum(axis=1) + repairing
        if np.ptp(gain) < 1e-11:
            return gain.mean()
        value += (gain - gain[0]) / (failure.sum() + repair.sum())
