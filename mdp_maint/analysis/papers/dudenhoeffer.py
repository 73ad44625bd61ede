"""Dudenhoeffer (1994): the tests and the fit of the pump's log, and the best ages."""

import math
from collections.abc import Iterator

import numpy as np

from mdp_maint.analysis.fit import fit
from mdp_maint.analysis.papers.published_figure import PublishedFigure
from mdp_maint.analysis.solve import evaluate, thresholds
from mdp_maint.core.keys import value_at
from mdp_maint.core.model import Model
from mdp_maint.core.records import Records
from mdp_maint.models.loading import load

BETA = 0.0225823081
TABLE_3_1 = ((5, 3, 2, 2, 2), (49, 33, 22, 13, 9))
"""Replacements and repairs, at a pump's first to fourth failure and at its later ones."""
BEST_AGES = {
    (-3.189, 0.0226): (111, 128), (-3.50, 0.0226): (118, 135), (-2.87, 0.0226): (104, 121),
    (-3.189, 0.012): (183, 214), (-3.50, 0.012): (195, 227), (-2.87, 0.012): (171, 202),
    (-3.189, 0.033): (82, 94), (-3.50, 0.033): (88, 99), (-2.87, 0.033): (77, 88),
}  # fmt: skip
REPAIR_COSTS = (4900, 3000)
MISSIONS = {36: (0.76, 0.27, 3674), 60: (0.63, 0.46, 2611), 111: (0.23, 1.47, 2226)}


def published_figures() -> list[PublishedFigure]:
    """Recompute the fit of the pump's log, the best ages and the missions' figures."""
    published = load("pump_published")
    return [*_log(), *_ages(published), *_missions(published)]


def _log() -> Iterator[PublishedFigure]:
    pump = load("pump", {"fit.likelihood": "conditional"})
    found = fit(pump)
    tests = {name: each["statistic"] for name, each in found.metrics["tests"].items()}
    name = "Table 2.2, Laplace, 4 or more failures"
    yield PublishedFigure(name, 2.016, tests["laplace_4_or_more"], 5e-4)
    yield PublishedFigure("Chapter II, Laplace, all pumps", 1.912, tests["laplace"], 5e-4)

    parameters = found.extra["fits"]["log-linear"]["parameters"]
    yield PublishedFigure("Appendix C, beta", BETA, parameters["beta"], 5e-11)
    alpha = _equation_2_11(value_at(pump, "failures"))
    erratum = f"Equation 2.11, with the thesis's own beta and data, gives {alpha:.3f}."
    yield PublishedFigure("Equation 2.12, alpha", -3.189, parameters["alpha"], 1e-8, erratum, alpha)

    share, statistic = found.metrics["repairable_share"], tests["constant_share"]
    yield PublishedFigure("Chapter III, repairable share", 0.9, share, 1e-12)
    chi_squared = _pearson(TABLE_3_1)
    erratum = f"The formula under the table, with its own counts, gives {chi_squared:.3f}."
    yield PublishedFigure("Table 3.1, chi-squared", 1.13, statistic, 1e-9, erratum, chi_squared)


def _equation_2_11(log: Records) -> float:
    """Return alpha = ln(beta * failures / sum of (exp(beta f) - 1)), f being a pump's last age."""
    rows = log.to_rows()
    last: dict[str, float] = {}
    for row in rows:
        last[row["unit"]] = max(last.get(row["unit"], 0.0), float(row["age"]))
    failures = sum(row["event"] != "end" for row in rows)
    return math.log(BETA * failures / sum(math.expm1(BETA * age) for age in last.values()))


def _pearson(counts: tuple[tuple[int, ...], ...]) -> float:
    """Return Pearson's chi-squared statistic by the thesis's formula, as an independent check."""
    observed = np.array(counts)
    expected = np.outer(observed.sum(axis=1), observed.sum(axis=0)) / observed.sum()
    return float(((observed - expected) ** 2 / expected).sum())


def _ages(pump: Model) -> Iterator[PublishedFigure]:
    least = evaluate(pump, rule="age-111").objective
    yield PublishedFigure("Least cost per month ($), at 111 months", 2226.41167, least, 5e-4)
    for (alpha, beta), ages in BEST_AGES.items():
        for repair, age in zip(REPAIR_COSTS, ages, strict=True):
            changes = {"intensity.alpha": alpha, "intensity.beta": beta, "costs.repair": repair}
            best = float(evaluate(pump.replace(changes), rule="best-age").metrics["age"])
            name = f"Table 3.2, alpha {alpha}, beta {beta}, repair ${repair}"
            yield PublishedFigure(name, age, best, 1)
    name = "Chapter III, repair cost that makes 60 months best ($)"
    repair_cost = thresholds(pump).metrics["repair_cost_for_age"]["age-60"]
    yield PublishedFigure(name, 32_000, repair_cost, 500)


def _missions(pump: Model) -> Iterator[PublishedFigure]:
    for age, (reliability, failures, cost) in MISSIONS.items():
        result, row = evaluate(pump, rule=f"age-{age}"), f"Table 3.4, {age} months"
        for name, printed in (("reliability", reliability), ("failures", failures)):
            computed = result.metrics[f"mission_{name}"]
            yield PublishedFigure(f"{row}, {name}", printed, computed, 0.005)
        yield PublishedFigure(f"{row}, cost per month ($)", cost, result.objective, 0.5)
