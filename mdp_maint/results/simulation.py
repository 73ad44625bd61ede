"""The result of a simulation: the outcome of each run, its statistics, and their presentation."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Floats, read_only
from mdp_maint.core.document import Details
from mdp_maint.core.figures import Lines, Series
from mdp_maint.core.status import UNPROVEN
from mdp_maint.core.table import Table
from mdp_maint.core.wording import listed, number, supported
from mdp_maint.results.findings import Findings
from mdp_maint.results.result import Result

TAIL_SHARE = 0.05
"""The worst share of the runs, as is usual for the value at risk and its conditional mean."""
MAX_HALF_WIDTHS = 2.3
"""Half-widths of the interval, or 4.5 standard errors, past which a difference is no accident."""
COMPUTED_TOLERANCE = 1e-6
"""The relative error allowed in a computed objective, which matters where all runs are alike."""
MAX_CURVES = 4
"""The most distribution functions that one figure keeps legible."""


@dataclass(frozen=True)
class PolicyStatistics:
    """The sample statistics of one policy's runs."""

    mean: float
    half_width: float
    """Half the width of the 95% Student interval for the mean."""
    standard_deviation: float
    """The spread of one run."""
    tail_from: float
    """Where the worst 5% of the runs begin: the value at risk."""
    tail_mean: float
    """The mean of those runs: the conditional value at risk."""
    difference: float
    """The mean of this policy's outcome minus the optimal one's, paired by run."""
    difference_half_width: float
    """Half the width of the 95% Student interval for that difference."""
    computed: float
    """The objective that the solver gives for this policy, which ``mean`` estimates."""


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SimulationResult(Findings):
    """Policies played on common random numbers. ``to_frame()`` has a row for each policy."""

    runs: int
    seed: int
    policies: Mapping[str, PolicyStatistics]
    """By the name of a baseline, and under ``"optimal"`` for the policy that `solve` returns."""
    outcomes: Mapping[str, Floats]
    """By the same names, the outcome of each run. Equal positions share their random numbers."""


def simulation_result(
    solved: Result, outcomes: Mapping[str, Floats], runs: int, seed: int, own_name: str
) -> SimulationResult:
    """Summarise the runs of a solved policy, shown as ``own_name``, and of its baselines."""
    computed = {name: rule.objective for name, rule in solved.baselines.items()}
    computed["optimal"] = solved.objective
    sign = -1 if solved.maximise else 1
    policies = {
        name: _statistics(each, outcomes["optimal"], sign, computed.get(name, math.nan))
        for name, each in outcomes.items()
    }
    ranked = sorted(policies, key=lambda name: (name != "optimal", sign * policies[name].mean))
    shown = {name: own_name if name == "optimal" else name for name in ranked}
    rows = {label: policies[name] for name, label in shown.items()}
    curves = {shown[name]: outcomes[name] for name in ranked[:MAX_CURVES]}
    own = policies["optimal"]
    low, high = solved.bounds if solved.status in UNPROVEN else (solved.objective, solved.objective)
    value = supported(solved.objective, (low, high))
    expected = f"{value} computed" if low == high else f"a computed value that is {value}"
    nearest = replace(own, computed=min(max(own.mean, low), high))
    cells = [_row(label, each, own_name) for label, each in rows.items()]
    note = "Intervals are 95%. Worst 5% is the mean of those runs. Differences are paired by run."
    table = Table.from_rows("Policies on common random numbers", cells, note=note)
    numbers = Table.from_rows("", map(vars, rows.values()))
    entries = {name: dict(vars(each)) for name, each in policies.items()}
    return SimulationResult(
        runs=runs,
        seed=seed,
        policies=policies,
        outcomes={name: read_only(each) for name, each in outcomes.items()},
        headline=(
            f"Over {runs:,} runs the {solved.objective_label} averages "
            f"{_plus_minus(own.mean, own.half_width, 6)}, against {expected}. One run in twenty is "
            f"{'below' if solved.maximise else 'above'} {number(own.tail_from, 4)}."
        ),
        metrics={"runs": runs, "seed": seed, "policies": entries},
        tables=[table],
        saved=[table.with_columns(numbers.columns)],
        warnings=_disagreement(rows | {own_name: nearest}),
        details=lambda: Details([_distribution_functions(curves, solved.objective_label)]),
    )


def _statistics(outcomes: Floats, optimal: Floats, sign: int, computed: float) -> PolicyStatistics:
    worst = sign * np.sort(sign * outcomes)[-math.ceil(TAIL_SHARE * len(outcomes)) :]
    return PolicyStatistics(
        mean=float(outcomes.mean()),
        half_width=_half_width(outcomes),
        standard_deviation=float(outcomes.std(ddof=1)),
        tail_from=float(worst[0]),
        tail_mean=float(worst.mean()),
        difference=float((outcomes - optimal).mean()),
        difference_half_width=_half_width(outcomes - optimal),
        computed=computed,
    )


def _half_width(values: Floats) -> float:
    """Return half the width of the 95% Student interval for the mean."""
    from scipy.special import stdtrit

    return float(stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / math.sqrt(len(values)))


def _plus_minus(centre: float, half_width: float, digits: int) -> str:
    return f"{number(centre, digits)} \u00b1 {number(half_width, 2)}"


def _row(name: str, policy: PolicyStatistics, own_name: str) -> dict[str, Any]:
    difference = _plus_minus(policy.difference, policy.difference_half_width, 3)
    return {
        "policy": name,
        "computed": policy.computed,
        "simulated": _plus_minus(policy.mean, policy.half_width, 5),
        "spread (sd)": float(f"{policy.standard_deviation:.3g}"),
        "worst 5%": float(f"{policy.tail_mean:.4g}"),
        f"minus {own_name}": "" if name == own_name else difference,
    }


def _disagreement(policies: Mapping[str, PolicyStatistics]) -> list[str]:
    outside = [
        name
        for name, each in policies.items()
        if abs(each.mean - each.computed)
        > MAX_HALF_WIDTHS * each.half_width + COMPUTED_TOLERANCE * abs(each.computed)
    ]
    if not outside:
        return []
    return [
        f"For {listed(outside)} the computed value lies far outside the simulated interval. Rare "
        "events or short runs can cause that: try more runs before trusting either."
    ]


def _distribution_functions(outcomes: Mapping[str, Floats], label: str) -> Lines:
    shares = np.linspace(0, 1, 201)[1:-1]
    series = [
        Series(name, np.quantile(values, shares, method="inverted_cdf"), shares, "step")
        for name, values in outcomes.items()
    ]
    y_label = "share of runs at or below"
    return Lines("Spread of the outcome", label, y_label, series, percent_y=True)
