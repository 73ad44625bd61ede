"""Rules of thumb as numbers: each one's objective, the best of them, and the saving over it."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from mdp_maint.core.errors import InputError, suggest

T = TypeVar("T")


TIE = 1e-9
"""Objectives this close, relatively, are equal as far as any sentence goes."""


@dataclass(frozen=True, eq=False)
class Baseline:
    """A rule of thumb, measured as the optimum is."""

    objective: float
    metrics: Mapping[str, Any] = field(default_factory=dict)
    feasible: bool = True
    """False if the rule breaks a constraint of the model."""


def relative_saving(objective: float, rule: float, maximise: bool = False) -> float:
    """Return the share of a rule's objective by which ``objective`` is better."""
    if math.isclose(objective, rule, rel_tol=TIE):
        return 0.0
    if rule == 0 or math.isinf(rule):
        return math.nan
    return (objective - rule if maximise else rule - objective) / abs(rule)


def best_baseline(baselines: Mapping[str, Baseline], maximise: bool = False) -> str | None:
    """Return the name of the best rule that meets the constraints; of equals, the first."""
    best = None
    for name, baseline in baselines.items():
        if not baseline.feasible or math.isnan(baseline.objective):
            continue
        if best is None or is_better(baseline.objective, baselines[best].objective, maximise):
            best = name
    return best


def is_better(one: float, other: float, maximise: bool = False) -> bool:
    """Say whether one objective beats another by more than a `TIE`."""
    return (one > other if maximise else one < other) and relative_saving(one, other, maximise) != 0


def rule_named(name: str, rules: Mapping[str, T]) -> T:
    """Look a baseline up by name, with a clear error."""
    if name not in rules:
        raise unknown_rule(name, rules)
    return rules[name]


def unknown_rule(name: str, known: Collection[str]) -> InputError:
    """Return the error for a name that is none of the ``known`` rules."""
    remedy = suggest(name, known) if known else "this model has none; give a policy table"
    return InputError("rule", f"there is no rule {name!r}", remedy)
