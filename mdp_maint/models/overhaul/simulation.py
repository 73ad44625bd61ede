"""Lives played out period by period from the model's description, without its decision process."""

import math

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.progress import report_progress
from mdp_maint.models.common.kind import Samples
from mdp_maint.models.overhaul.schema import OverhaulModel
from mdp_maint.results.result import Result
from mdp_maint.units.formulation import space_of
from mdp_maint.units.performance import rules_of
from mdp_maint.units.rules import decision_rule_of
from mdp_maint.units.schema import dynamics_of
from mdp_maint.units.simulation import simulate_lives

WARM_UP, WATCHED = 200, 500
"""Periods of one run under the average criterion."""
NEGLIGIBLE_WEIGHT = 1e-5
LONGEST_RUN = 20_000


def simulate(model: OverhaulModel, result: Result, runs: int, seed: int) -> Samples:
    dynamics = dynamics_of(model)
    decision_rules = {"optimal": decision_rule_of(result.internals.policy, space_of(model))}
    decision_rules |= {name: rule.decision_rule(dynamics) for name, rule in rules_of(model).items()}
    weights, note = _period_weights(model)
    outcomes = {}
    for done, (name, decision_rule) in enumerate(decision_rules.items()):
        report_progress(f"simulating {name}", done / len(decision_rules))
        outcomes[name] = simulate_lives(
            model, decision_rule, weights, runs, np.random.default_rng(seed)
        )[0]
    return Samples(outcomes, [note])


def _period_weights(model: OverhaulModel) -> tuple[Floats, str]:
    if model.life is not None:
        return np.power(model.discount, np.arange(model.life)), "Each run is one life, from new."
    if model.discount == 1:
        skipped = dynamics_of(model).shape[0] + WARM_UP
        note = f"Each run averages {WATCHED} periods, after a warm-up of {skipped}."
        return np.repeat([0, 1 / WATCHED], [skipped, WATCHED]), note
    periods = min(math.ceil(math.log(NEGLIGIBLE_WEIGHT, model.discount)), LONGEST_RUN)
    note = (
        f"Each run stops after {periods:,} periods, at a discount of {model.discount**periods:.1e}."
    )
    return np.power(model.discount, np.arange(periods)), note
