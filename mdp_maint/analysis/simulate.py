"""Seeded Monte Carlo: the spread of the outcome, and a check on the computed objective."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mdp_maint.analysis.context import (
    Solver,
    about,
    kind_of,
    needs_a_policy,
    offered,
    protects_inputs,
    whole_number,
)
from mdp_maint.core.arrays import Floats
from mdp_maint.core.document import Details
from mdp_maint.core.figures import Lines, Series
from mdp_maint.core.model import Model
from mdp_maint.core.status import UNPROVEN
from mdp_maint.core.table import Table
from mdp_maint.core.wording import listed, number, supported
from mdp_maint.models.common.comparison import own_name, scope_note, unproven
from mdp_maint.models.common.kind import Request, Samples, outcome_of
from mdp_maint.results.findings import Findings
from mdp_maint.results.result import Result
from mdp_maint.solvers.profile import load_profile

MAX_RUNS = 1_000_000
TAIL = 0.05
ALARM = 2.3
"""Half-widths of the interval, or 4.5 standard errors, past which a difference is no accident."""


@protects_inputs
def simulate(model: Model, *, runs: int = 2000, seed: int = 0, solver: Solver = "auto") -> Findings:
    """Play out the optimal policy and the baselines on the same random numbers.

    Parameters
    ----------
    runs
        Independent histories for each policy.
    seed
        Equal seeds give equal findings.
    """
    play = offered(model, "simulate", "simulate")
    runs, seed = whole_number("runs", runs, 2, MAX_RUNS), whole_number("seed", seed, 0, 2**63 - 1)
    result = kind_of(model).solved(model, Request(load_profile(solver)))
    needs_a_policy(result, "simulate")
    samples: Samples = play(model, outcome_of(result), runs, seed)
    result = samples.result or result
    computed = {"optimal": result.objective} | {n: b.objective for n, b in result.baselines.items()}
    sign = -1 if result.maximise else 1
    policies = {
        name: _statistics(outcomes, samples.outcomes["optimal"], sign)
        | {"computed": computed.get(name, math.nan)}
        for name, outcomes in samples.outcomes.items()
    }
    order = sorted(policies, key=lambda name: (name != "optimal", sign * policies[name]["mean"]))
    own, label = policies["optimal"], own_name(result.status)
    low, high = result.bounds if result.status in UNPROVEN else (result.objective,) * 2
    shown = {label if name == "optimal" else name: name for name in order}
    rows = {row: policies[name] for row, name in shown.items()}
    nearest = own | {"computed": min(max(own["mean"], low), high)}
    value = supported(result.objective, (low, high))
    expected = f"{value} computed" if low == high else f"a computed value that is {value}"
    curves = {row: samples.outcomes[name] for row, name in list(shown.items())[:4]}
    findings = Findings(
        headline=(
            f"Over {runs:,} runs the {result.objective_label} averages {number(own['mean'])} "
            f"\u00b1 {number(own['half_width'], 2)}, against {expected}. "
            f"One run in twenty is {'below' if result.maximise else 'above'} "
            f"{number(own['tail_from'], 4)}."
        ),
        notes=[*samples.notes, *scope_note(result.scope)],
        metrics={"runs": runs, "seed": seed, "policies": policies, **samples.metrics},
        tables=[_table(rows, label), *samples.tables],
        warnings=[*result.warnings, *unproven(result), *_disagreement(rows | {label: nearest})],
        details=lambda: Details([_spread(curves, result)]),
    )
    return about(model, findings)


def half_width(values: Floats) -> float:
    """Return half the width of the 95% Student interval for the mean."""
    from scipy.special import stdtrit

    return float(stdtrit(len(values) - 1, 0.975) * values.std(ddof=1) / math.sqrt(len(values)))


def _statistics(outcomes: Floats, optimal: Floats, sign: int) -> dict[str, Any]:
    worst = sign * np.sort(sign * outcomes)[-math.ceil(TAIL * len(outcomes)) :]
    return {
        "mean": float(outcomes.mean()),
        "half_width": half_width(outcomes),
        "standard_deviation": float(outcomes.std(ddof=1)),
        "tail_from": float(worst[0]),
        "tail_mean": float(worst.mean()),
        "difference": float((outcomes - optimal).mean()),
        "difference_half_width": half_width(outcomes - optimal),
    }


def _table(policies: Mapping[str, dict[str, Any]], own: str) -> Table:
    def interval(centre: float, half: float, digits: int) -> str:
        return f"{number(centre, digits)} \u00b1 {number(half, 2)}"

    rows = [
        {
            "policy": name,
            "computed": each["computed"],
            "simulated": interval(each["mean"], each["half_width"], 5),
            "spread (sd)": float(f"{each['standard_deviation']:.3g}"),
            "worst 5%": float(f"{each['tail_mean']:.4g}"),
            f"minus {own}": ""
            if name == own
            else interval(each["difference"], each["difference_half_width"], 3),
        }
        for name, each in policies.items()
    ]
    note = "Intervals are 95%. Worst 5% is the mean of those runs. Differences are paired by run."
    return Table.from_rows("Policies on common random numbers", rows, note=note)


def _disagreement(policies: Mapping[str, dict[str, Any]]) -> list[str]:
    off = [
        name
        for name, each in policies.items()
        if abs(each["mean"] - each["computed"])
        > ALARM * each["half_width"] + 1e-6 * abs(each["computed"])
    ]
    if not off:
        return []
    return [
        f"For {listed(off)} the computed value lies far outside the simulated interval. Rare "
        "events or short runs can cause that: try more runs before trusting either."
    ]


def _spread(outcomes: Mapping[str, Floats], result: Result) -> Lines:
    shares = np.linspace(0, 1, 201)[1:-1]
    series = [
        Series(name, np.quantile(values, shares, method="inverted_cdf"), shares, "step")
        for name, values in outcomes.items()
    ]
    title, y_label = "Spread of the outcome", "share of runs at or below"
    return Lines(title, result.objective_label, y_label, series, percent_y=True)
