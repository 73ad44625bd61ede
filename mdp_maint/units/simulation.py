"""Lives played out period by period from the model's description, without its decision process."""

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.units.dynamics import CONTINUE, FORCED, OVERHAUL, REPAIR
from mdp_maint.units.rules import DecisionRule
from mdp_maint.units.schema import UnitModel, dynamics_of


def simulate_lives(
    model: UnitModel,
    decision_rule: DecisionRule,
    weights: Floats,
    runs: int,
    rng: np.random.Generator,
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
        action = _draw(decision_rule(np.full(len(up), age), since[up], mode[up]), for_action[up])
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
