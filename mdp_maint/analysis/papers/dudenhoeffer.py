"""Dudenhoeffer (1994): the tests and the fit of the pump's log, and the best ages."""

from mdp_maint.analysis.fit import fit
from mdp_maint.analysis.solve import evaluate
from mdp_maint.analysis.thresholds import thresholds
from mdp_maint.core.claims import Claim
from mdp_maint.files.model_files import load

BEST_AGES = {
    (-3.189, 0.0226): (111, 128), (-3.50, 0.0226): (118, 135), (-2.87, 0.0226): (104, 121),
    (-3.189, 0.012): (183, 214), (-3.50, 0.012): (195, 227), (-2.87, 0.012): (171, 202),
    (-3.189, 0.033): (82, 94), (-3.50, 0.033): (88, 99), (-2.87, 0.033): (77, 88),
}  # fmt: skip
REPAIR_COSTS = (4900, 3000)
MISSIONS = {36: (0.76, 0.27, 3674), 60: (0.63, 0.46, 2611), 111: (0.23, 1.47, 2226)}


def claims() -> list[Claim]:
    return [*_log(), *_ages(), *_missions()]


def _log() -> list[Claim]:
    found = fit(load("pump", {"fit.likelihood": "conditional"}))
    tests = {name: each["statistic"] for name, each in found.metrics["tests"].items()}
    parameters = found.extra["fits"]["log-linear"]["parameters"]
    return [
        Claim("Table 2.2, Laplace, 4 or more failures", 2.016, tests["laplace_4_or_more"], 5e-4),
        Claim("Chapter II, Laplace, all pumps", 1.912, tests["laplace"], 5e-4),
        Claim("Appendix C, beta", 0.0225823081, parameters["beta"], 5e-11),
        Claim(
            "Equation 2.12, alpha",
            -3.189,
            parameters["alpha"],
            5e-7,
            erratum="Equation 2.11, with the thesis's own beta and data, gives -3.185.",
            corrected=-3.185056,
        ),
        Claim("Chapter III, repairable share", 0.9, found.metrics["repairable_share"], 1e-12),
        Claim(
            "Table 3.1, chi-squared",
            1.13,
            tests["constant_share"],
            5e-7,
            erratum="The formula under the table, with the table's own counts, gives 1.221.",
            corrected=1.221474,
        ),
    ]


def _ages() -> list[Claim]:
    pump = load("pump_published")

    def best_age(alpha: float, beta: float, repair: float) -> float:
        changes = {"intensity.alpha": alpha, "intensity.beta": beta, "costs.repair": repair}
        return float(evaluate(pump.replace(changes), rule="best-age").metrics["age"])

    repair_cost = thresholds(pump).metrics["repair_cost_for_age"]["age-60"]
    least = evaluate(pump, rule="age-111").objective
    return [
        Claim("Least cost per month ($), at 111 months", 2226.41167, least, 5e-4),
        *(
            Claim(f"Table 3.2, alpha {a}, beta {b}, repair ${cost}", age, best_age(a, b, cost), 1)
            for (a, b), ages in BEST_AGES.items()
            for cost, age in zip(REPAIR_COSTS, ages, strict=True)
        ),
        Claim("Chapter III, repair cost that makes 60 months best ($)", 32_000, repair_cost, 500),
    ]


def _missions() -> list[Claim]:
    pump, found = load("pump_published"), []
    for age, (reliability, failures, cost) in MISSIONS.items():
        result, row = evaluate(pump, rule=f"age-{age}"), f"Table 3.4, {age} months"
        found += [
            Claim(f"{row}, reliability", reliability, result.metrics["mission_reliability"], 0.005),
            Claim(f"{row}, failures", failures, result.metrics["mission_failures"], 0.005),
            Claim(f"{row}, cost per month ($)", cost, result.objective, 0.5),
        ]
    return found
