"""Gaver and Jacobs (1998): the two tables, the threshold rules and the claims about shares."""

from collections.abc import Iterator

import numpy as np

from mdp_maint.analysis.papers.published_figure import PublishedFigure
from mdp_maint.analysis.solve import evaluate, thresholds
from mdp_maint.core.arrays import Floats
from mdp_maint.core.keys import value_at
from mdp_maint.core.model import Model
from mdp_maint.models.loading import load
from mdp_maint.models.repair_shop.formulation.stations import STATIONS

TABLE_1_RATES = {
    "failure_rates.good_to_medium": 0.1,
    "failure_rates.medium_to_bad": 0.05,
    "return_rates.medium": 0.2,
    "service_rates.restore_medium": 10,
}
"""Where they differ from those of Table 2, which are the shipped model's."""
PRINTED = {
    ("Table 1", "fluid"): (1.81, 1.45, 0.32, 0.25, 0.06, 0.06, 0.05),
    ("Table 1", "queueing"): (1.87, 1.50, 0.27, 0.21, 0.05, 0.05, 0.04),
    ("Table 2", "fluid"): (0.52, 1.73, 0.14, 0.95, 0.29, 0.03, 0.34),
    ("Table 2", "queueing"): (0.60, 2.00, 0.11, 0.76, 0.23, 0.02, 0.27),
}
A, B = 0.5 / 7 + 0.1 / 0.5, 0.2 / 10 + 1 / 5 + 0.05 / 0.5
"""Eq. 2.8 and 2.9 at the rates of Table 2."""
SINGLE_UNIT_ERRATUM = (
    "The second line of eq. 4.3 leaves the time up as Medium out of the cycle length. With it, "
    "one unit should be upgraded below (1 + a) / (1 + b), not below a / (1 + b)."
)
SINGLE_UNIT_SWITCH = (1 + A) / (1 + B)
"""Where `always` and `never` tie in the first line of eq. 4.3, which is sound.

Per unit of time up as Good, a cycle has m = 1 / (gamma alpha) up as Medium, so its reward rate is
(1 + beta m) / ((1 + b) + (1 + a) m). That is monotone in m, and constant at this beta.
"""
DRAWS, SEED, SHARES = 200, 1998, np.linspace(0, 1, 11).tolist()
"""Enough random shops that a share of 5% is ten of them, and the shares tried in each."""
RARELY = 0.05
"""The paper gives no figure for "rarely" or for "slightly"; both are read as under this."""


def published_figures() -> list[PublishedFigure]:
    """Recompute Tables 1 and 2 and both thresholds, and try the claims on random shops."""
    drones = load("drones")
    return [*_tables(drones), *_rules(drones), *_random_shops(drones)]


def _tables(drones: Model) -> Iterator[PublishedFigure]:
    models = {"Table 1": drones.replace(TABLE_1_RATES), "Table 2": drones}
    for (table, view), printed in PRINTED.items():
        metrics = evaluate(models[table], rule="share-0.5").metrics
        counts = metrics["fluid"] if view == "fluid" else metrics
        for (station, label), figure in zip(STATIONS.items(), printed, strict=True):
            yield PublishedFigure(f"{table}, {view}, {label}", figure, counts[station], 0.005)


def _rules(drones: Model) -> Iterator[PublishedFigure]:
    many = drones.replace({"units": 100_000})
    always, never = (evaluate(many, rule=rule).metrics["fluid"] for rule in ("always", "never"))
    tie = always["good_up"] / (never["medium_up"] - always["medium_up"])
    yield PublishedFigure("Eq. 2.11, a large fleet switches at a/b", A / B, tie, 1e-5)
    one = thresholds(drones.replace({"units": 1})).metrics["always_optimal_up_to"]
    name = "Section 4, one unit switches at a/(1+b)"
    yield PublishedFigure(name, A / (1 + B), one, 1e-9, SINGLE_UNIT_ERRATUM, SINGLE_UNIT_SWITCH)


def _random_shops(drones: Model) -> Iterator[PublishedFigure]:
    random = np.random.default_rng(SEED)
    against_one = against_two = 0
    gains = []
    for _ in range(DRAWS):
        model = _random_shop(drones, random)
        good, medium, a, b = _fluid_by_share(model)
        best = [int(np.argmax(good + value * medium)) for value in np.linspace(0, 1, 11)]
        most_up = len(SHARES) - 1 if b < a else 0
        # As `medium_value` rises, the best share falls from 1 to that of Policy II.
        against_one += best[0] != len(SHARES) - 1 or best != sorted(best, reverse=True)
        against_one += b < a and min(best) != most_up
        against_two += best[-1] != most_up
        reward = good + random.random() * medium
        gains.append(reward.max() / max(reward[0], reward[-1]) - 1)
    wins = [gain for gain in gains if gain > 0]
    statements = (
        (f"Appendix 2, Policy I: exceptions in {DRAWS} random shops", against_one, 0),
        (f"Appendix 2, Policy II: exceptions in {DRAWS} random shops", against_two, 0),
        ("Section 2.1, a mixed share wins rarely: share of those shops", len(wins) / DRAWS, RARELY),
        ("Section 2.1, and only slightly: its mean gain there", float(np.mean(wins)), RARELY),
    )
    for text, found, most in statements:
        yield PublishedFigure(text, 0, found, most, qualitative=True)


def _random_shop(drones: Model, random: np.random.Generator) -> Model:
    """Return 1 to 20 units, with each rate from a tenth to ten times that of Table 2."""
    rates = {
        f"{section}.{name}": rate * 10 ** random.uniform(-1, 1)
        for section in ("failure_rates", "return_rates", "service_rates")
        for name, rate in value_at(drones, section)
    }
    units = int(random.integers(1, 21))
    return drones.replace(rates | {"units": units, "baselines.upgrade_shares": SHARES})


def _fluid_by_share(model: Model) -> tuple[Floats, Floats, float, float]:
    """Return Good up and Medium up in the fluid model at each share, then a and b."""
    result = evaluate(model, rule="never")
    fluids = [result.baselines[f"share-{share:.12g}"].metrics["fluid"] for share in SHARES]
    good, medium = (np.array([fluid[key] for fluid in fluids]) for key in ("good_up", "medium_up"))
    return good, medium, result.metrics["medium_load"], result.metrics["good_load"]
