"""Monte Carlo lives of one unit, from the model's description and not its decision process."""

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

    ``weights`` holds the weight of each period's cost. Every period draws the same numbers whatever
    the policy, so equal seeds give common random numbers.
    """
    dynamics, costs = dynamics_of(model), model.costs
    wear, worst = dynamics.wear, len(model.conditions) - 1
    after_overhaul = np.array([dynamics.overhaul_result])
    repair_cost = model.repair.cost if model.repair else 0
    price = np.array([0, costs.scheduled, repair_cost, costs.unscheduled])
    operating = np.array([costs.operating.get(name, 0.0) for name in model.conditions])
    since, phase, stay, starting = np.zeros((4, runs), int)
    total, in_yard = np.zeros(runs), np.zeros((model.life or 0, runs), bool)
    for age, weight in enumerate(weights):
        for_action, for_wear, for_result = rng.random((3, runs))
        away = stay > 0
        if model.life:
            in_yard[age] = away
        running = operating[wear.condition[phase]]
        total += weight * np.where(away, costs.downtime + price[starting], running)
        stay, starting = np.where(away, stay - 1, 0), np.zeros(runs, int)

        up = np.flatnonzero(~away)
        action = _sample(decision_rule(np.full(len(up), age), since[up], phase[up]), for_action[up])
        condition = _sample(wear.probabilities(age, since[up], phase[up]), for_wear[up])
        action[(action == CONTINUE) & (condition == worst)] = FORCED
        starting[up], stay[up] = action, np.array(dynamics.yard_periods)[action]
        stays_up = action == CONTINUE
        phase[up[stays_up]] = wear.next_phase[phase[up[stays_up]], condition[stays_up]]
        repaired, renewed = up[action == REPAIR], up[(action == OVERHAUL) | (action == FORCED)]
        after = dynamics.after_repair[wear.condition[phase[repaired]]]
        phase[repaired] = wear.first_phase[_sample(after, for_result[repaired])]
        phase[renewed] = wear.first_phase[_sample(after_overhaul, for_result[renewed])]
        since += 1
        since[renewed] = 1 - stay[renewed]
    return total, in_yard.T


def _sample(probabilities: Floats, uniform: Floats) -> Ints:
    """Draw a column of each row, by inversion of its distribution function."""
    drawn: Ints = (uniform[:, None] >= probabilities.cumsum(axis=1)[:, :-1]).sum(axis=1)
    return drawn
