"""Lives played out period by period from the model's description, without its decision process."""

import math

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.progress import report_progress
from mdp_maint.core.result import Result
from mdp_maint.models.kind import Samples
from mdp_maint.models.overhaul.dynamics import CONTINUE, FORCED, OVERHAUL, REPAIR
from mdp_maint.models.overhaul.outlook import rules_of
from mdp_maint.models.overhaul.process import space_of
from mdp_maint.models.overhaul.rules import Behaviour, behaviour_of
from mdp_maint.models.overhaul.schema import OverhaulModel, dynamics_of

WARM_UP, WATCHED = 200, 500
"""Periods of one run under the average criterion."""
NEGLIGIBLE_WEIGHT = 1e-5
LONGEST_RUN = 20_000


def simulate(model: OverhaulModel, result: Result, runs: int, seed: int) -> Samples:
    dynamics = dynamics_of(model)
    behaviours = {"optimal": behaviour_of(result.internals.policy, space_of(model))}
    behaviours |= {name: rule.behaviour(dynamics) for name, rule in rules_of(model).items()}
    weights, note = _period_weights(model)
    outcomes = {}
    for done, (name, behaviour) in enumerate(behaviours.items()):
        report_progress(f"simulating {name}", done / len(behaviours))
        outcomes[name] = lives(model, behaviour, weights, runs, np.random.default_rng(seed))[0]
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


def lives(
    model: OverhaulModel, behaviour: Behaviour, weights: Floats, runs: int, rng: np.random.Generator
) -> tuple[Floats, Bools]:
    """Return each run's weighted cost and, given a life, whether it is in the yard at each age.

    Every period draws the same random numbers whatever the policy.
    """
    dynamics, costs = dynamics_of(model), model.costs
    wear, worst = dynamics.wear, len(model.conditions) - 1
    price = np.array(
        [0, costs.scheduled, model.repair.cost if model.repair else 0, costs.unscheduled]
    )
    operating = np.array([costs.operating.get(name, 0.0) for name in model.conditions])
    since, mode, stay, starting = np.zeros((4, runs), int)
    total, in_yard = np.zeros(runs), np.zeros((model.life or 0, runs), bool)
    for age, weight in enumerate(weights):
        for_action, for_wear, for_result = rng.random((3, runs))
        away = stay > 0
        if model.life:
            in_yard[age] = away
        running = operating[wear.condition[mode]]
        total += weight * np.where(away, costs.downtime + price[starting], running)
        stay, starting = stay - away, np.zeros(runs, int)

        up = np.flatnonzero(~away)
        action = _draw(behaviour(np.full(len(up), age), since[up], mode[up]), for_action[up])
        condition = _draw(wear.chances(age, since[up], mode[up]), for_wear[up])
        action[(action == CONTINUE) & (condition == worst)] = FORCED
        starting[up], stay[up] = action, np.array(dynamics.yard_periods)[action]
        on = action == CONTINUE
        mode[up[on]] = wear.next_mode[mode[up[on]], condition[on]]
        repaired, renewed = up[action == REPAIR], up[(action == OVERHAUL) | (action == FORCED)]
        after = dynamics.after_repair[wear.condition[mode[repaired]]]
        mode[repaired] = wear.first_mode[_draw(after, for_result[repaired])]
        mode[renewed] = wear.first_mode[_draw(dynamics.after_overhaul[None], for_result[renewed])]
        since += 1
        since[renewed] = 1 - stay[renewed]
    return total, in_yard.T


def _draw(chances: Floats, uniform: Floats) -> Ints:
    drawn: Ints = (uniform[:, None] >= chances.cumsum(axis=1)[:, :-1]).sum(axis=1)
    return drawn
