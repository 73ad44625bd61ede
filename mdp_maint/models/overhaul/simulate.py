"""Monte Carlo simulation of the optimum and the baselines, on common random numbers."""

import math

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.models.common.kind import Samples
from mdp_maint.models.common.simulation import with_progress
from mdp_maint.models.overhaul.schema import OverhaulModel
from mdp_maint.models.overhaul.solve import OverhaulOutcome
from mdp_maint.units.formulation import space_of
from mdp_maint.units.rules import decision_rule_of
from mdp_maint.units.schema import dynamics_of
from mdp_maint.units.simulation import simulate_lives

WARM_UP, OBSERVED = 200, 500
"""Periods of a run under the average criterion: many overhaul cycles, so the start is forgotten."""
NEGLIGIBLE_WEIGHT = 1e-5
"""A discounted run stops at this factor, where the rest is far below the sampling error."""
LONGEST_RUN = 20_000
"""In periods. It bounds the time taken when the discount is close to 1."""


def simulate(model: OverhaulModel, outcome: OverhaulOutcome, runs: int, seed: int) -> Samples:
    """Return the cost of each run under each policy."""
    dynamics = dynamics_of(model)
    policies = {"optimal": decision_rule_of(outcome.solution.policy, space_of(model))}
    policies |= {name: rule.decision_rule(dynamics) for name, rule in outcome.rules.items()}
    weights, note = _period_weights(model)
    costs = {
        name: simulate_lives(model, decision_rule, weights, runs, np.random.default_rng(seed))[0]
        for name, decision_rule in with_progress(policies)
    }
    return Samples(costs, [note])


def _period_weights(model: OverhaulModel) -> tuple[Floats, str]:
    """Return the weight of each period's cost in a run, and a note that says what a run is."""
    if model.life is not None:
        return np.power(model.discount, np.arange(model.life)), "Each run is one life, from new."
    if model.discount == 1:
        skipped = dynamics_of(model).shape[0] + WARM_UP
        note = f"Each run averages {OBSERVED} periods, after a warm-up of {skipped}."
        return np.repeat([0, 1 / OBSERVED], [skipped, OBSERVED]), note
    periods = min(math.ceil(math.log(NEGLIGIBLE_WEIGHT, model.discount)), LONGEST_RUN)
    cut_off = f"{periods:,} periods, at a discount of {model.discount**periods:.1e}"
    return np.power(model.discount, np.arange(periods)), f"Each run stops after {cut_off}."
