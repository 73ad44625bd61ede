"""The repair shop written out plainly from the paper, sharing no code with the package."""

import itertools

import numpy as np

import mdp_maint as mm

STATIONS = (
    "good_up",
    "medium_up",
    "good_repair",
    "medium_repair",
    "upgrading",
    "good_restoration",
    "medium_restoration",
)
RATE_KEYS = (
    "failure_rates.good_to_medium",
    "failure_rates.good_to_bad",
    "failure_rates.medium_to_bad",
    "return_rates.good",
    "return_rates.medium",
    "service_rates.restore_good",
    "service_rates.restore_medium",
    "service_rates.repair_bad",
    "service_rates.upgrade",
)
DRONE_RATES = (1.0, 0.05, 0.1, 0.2, 0.5, 10.0, 7.0, 0.5, 5.0)


def drones(changes=None, **keys):
    return mm.load("drones").replace({**(changes or {}), **keys})


def random_model(seed, decades=1.0, **keys):
    """The drones, with each rate moved by up to so many powers of ten either way."""
    rates = np.array(DRONE_RATES) * 10 ** np.random.default_rng(seed).uniform(-decades, decades, 9)
    return drones(dict(zip(RATE_KEYS, rates.tolist(), strict=True)), **keys)


def states_of(model):
    spreads = itertools.combinations_with_replacement(range(7), model.units)
    return [tuple(spread.count(station) for station in range(7)) for spread in spreads]


def moves_from(model, state, after_restoration, after_repair):
    """Yield each next state with its rate, given the probabilities of an upgrade."""
    failure, returns, service = model.failure_rates, model.return_rates, model.service_rates
    in_shop = sum(state[2:])
    share = min(in_shop, model.servers) / in_shop if in_shop else 0
    for source, target, rate in (
        (0, 1, failure.good_to_medium),
        (0, 2, failure.good_to_bad),
        (0, 5, returns.good),
        (1, 3, failure.medium_to_bad),
        (1, 6, returns.medium),
        (2, 0, share * service.repair_bad),
        (4, 0, share * service.upgrade),
        (5, 0, share * service.restore_good),
        (3, 4, share * service.repair_bad * after_repair),
        (3, 1, share * service.repair_bad * (1 - after_repair)),
        (6, 4, share * service.restore_medium * after_restoration),
        (6, 1, share * service.restore_medium * (1 - after_restoration)),
    ):
        if state[source] and rate:
            after = list(state)
            after[source] -= 1
            after[target] += 1
            yield tuple(after), state[source] * rate


def generator(model, rule):
    """``rule`` maps a state to the upgrade probabilities after restoration and after repair."""
    index = {state: i for i, state in enumerate(states_of(model))}
    rates = np.zeros((len(index), len(index)))
    for state, i in index.items():
        for after, rate in moves_from(model, state, *rule(state)):
            rates[i, index[after]] += rate
    return rates - np.diag(rates.sum(axis=1))


def stationary(rates):
    """By state reduction, which never subtracts and so is accurate however far apart rates are."""
    rates = rates.copy()
    for last in range(len(rates) - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    weights = np.ones(len(rates))
    for state in range(1, len(rates)):
        weights[state] = weights[:state] @ rates[:state, state]
    return weights / weights.sum()


def _medium_first(model):
    """State reduction must end at a state that every policy keeps coming back to."""
    states = np.array(states_of(model))
    return states, np.argsort(-states[:, 1], kind="stable")


def mean_counts(model, rule):
    states, order = _medium_first(model)
    return stationary(generator(model, rule)[np.ix_(order, order)]) @ states[order]


def reward_rate(model, rule, medium_value=None):
    counts = mean_counts(model, rule)
    return counts[0] + (model.medium_value if medium_value is None else medium_value) * counts[1]


def optimum(model, medium_value=None):
    """By Howard's policy iteration on dense generators."""
    states = states_of(model)
    value = model.medium_value if medium_value is None else medium_value
    reward = np.array(states)[:, :2] @ (1.0, value)
    pairs = list(itertools.product((0, 1), repeat=2))
    generators = np.array([generator(model, lambda _, pair=pair: pair) for pair in pairs])
    rows, action = np.arange(len(states)), np.zeros(len(states), int)
    for _ in range(100):
        system = -generators[action, rows]
        system[:, 0] = 1
        bias = np.linalg.solve(system, reward)
        bias[0] = 0
        drift = (generators * (bias - bias[:, None])).sum(axis=2)
        better = drift.max(axis=0) > drift[action, rows] + 1e-11
        if not better.any():
            chosen = dict(zip(states, action, strict=True))
            return reward_rate(model, lambda state, chosen=chosen: pairs[chosen[state]], value)
        action = np.where(better, drift.argmax(axis=0), action)
    raise AssertionError("policy iteration did not settle")


def never(_):
    return 0, 0


def always(_):
    return 1, 1


def fluid_drift(model, counts, shares):
    """The right-hand sides of eq. 2.2."""
    failure, returns, service = model.failure_rates, model.return_rates, model.service_rates
    good, medium, *shop = counts
    saturation = 1 / model.servers if model.fluid.saturation is None else model.fluid.saturation
    speeds = [service.repair_bad] * 2 + [
        service.upgrade,
        service.restore_good,
        service.restore_medium,
    ]
    done = np.multiply(shop, speeds) / (1 + saturation * sum(shop))
    upgrades = shares[0] * done[4] + shares[1] * done[1]
    degraded = failure.good_to_medium * good
    arrivals = np.array(
        [
            failure.good_to_bad * good,
            failure.medium_to_bad * medium,
            upgrades,
            returns.good * good,
            returns.medium * medium,
        ]
    )
    return [
        done[[0, 2, 3]].sum() - degraded - arrivals[[0, 3]].sum(),
        degraded + done[[1, 4]].sum() - upgrades - arrivals[[1, 4]].sum(),
        *(arrivals - done),
    ]


def rule_of(policy):
    """Read the table of a policy that does not randomise."""
    upgrades = {
        "upgrade": (1, 1),
        "upgrade after restoration only": (1, 0),
        "upgrade after repair only": (0, 1),
    }
    rows = policy.to_table().rows()
    table = {tuple(row[station] for station in STATIONS): row["action"] for row in rows}
    return lambda state: upgrades.get(table.get(state), (0, 0))


def at_most(most):
    return lambda state: (sum(state[2:]) <= most,) * 2


def counts_in(metrics):
    return [metrics[station] for station in STATIONS]
