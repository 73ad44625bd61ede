"""Discrete-event simulation of a unit, from the model's description and without its integrals."""

import math

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.errors import InputError
from mdp_maint.core.progress import report_progress
from mdp_maint.core.wording import listed, number
from mdp_maint.estimation.failures.intensity import age_scale
from mdp_maint.models.common.kind import Samples
from mdp_maint.models.replacement.algorithms.renewal_reward import renewal_cycle, undiscounted_cycle
from mdp_maint.models.replacement.baselines import rules_of
from mdp_maint.models.replacement.formulation.policy import ON_FAILURE, AgePolicy
from mdp_maint.models.replacement.formulation.unit import RepairableUnit
from mdp_maint.models.replacement.schema import ReplacementModel
from mdp_maint.models.replacement.solve import ReplacementOutcome

RUN_CYCLES, WARM_UP_CYCLES = 20, 8
"""In mean lives: a run averages over many, after enough to forget that the unit started new."""
NEGLIGIBLE_WEIGHT = 1e-6
"""A discounted run stops when costs weigh this little, far less than its sampling error."""
MAX_EVENTS = 100_000
"""In one run. Each event is a pass of the loop over all the runs."""


def simulate(model: ReplacementModel, outcome: ReplacementOutcome, runs: int, seed: int) -> Samples:
    """Simulate the optimum and each baseline on common random numbers."""
    unit, discounted = outcome.unit, outcome.unit.discount_rate > 0
    if discounted:
        length = -math.log(NEGLIGIBLE_WEIGHT) / unit.discount_rate
        stop = f"{number(length, 3)}, when costs weigh {NEGLIGIBLE_WEIGHT}"
        notes = [f"Each run starts new and stops after {stop}."]
    else:
        length = RUN_CYCLES * _typical_life(unit, outcome.age_policy)
        notes = [f"Each run is the average over a time of {number(length, 3)}, after a warm-up."]
        if unit.intensity.trend < 0:
            notes.append(
                "Failures thin out with age, so the long run is ruled by rare, very long lives. "
                "These runs are too short for those and overstate the cost, however many there are."
            )
    outcomes, left_out = {}, []
    for name, policy in ({"optimal": outcome.age_policy} | rules_of(model)).items():
        life = 0.0 if discounted else _typical_life(unit, policy)
        if _expected_events(unit, policy, length + (WARM_UP_CYCLES + 1) * life) <= MAX_EVENTS:
            rng = np.random.default_rng(seed)
            # A random phase, or lives of nearly equal length would stay in step.
            start = life * (WARM_UP_CYCLES + rng.random(runs))
            cost = _run_costs(unit, policy, start, start + length, rng, name)
            outcomes[name] = cost if discounted else cost / length
        elif name == "optimal":
            problem = f"a run would hold more than {MAX_EVENTS:,} failures and replacements"
            raise InputError("simulate", problem, "rely on the bounds that `solve` gives")
        else:
            left_out.append(name)
    if left_out:
        notes.append(f"Left out, for having too many events to play out: {listed(left_out)}.")
    return Samples(outcomes, notes)


def _typical_life(unit: RepairableUnit, policy: AgePolicy) -> float:
    length = renewal_cycle(unit, policy).length
    if math.isfinite(length):
        return length
    return max(age_scale(unit.intensity, 5.0), *policy.starts, *unit.knots)


def _expected_events(unit: RepairableUnit, policy: AgePolicy, time: float) -> float:
    cycle = undiscounted_cycle(unit, policy)
    if math.isinf(cycle.length):
        return float(unit.intensity.cumulative(0.0, time))
    return (1 + cycle.repairs) * (1 + time / cycle.length)


def _run_costs(
    unit: RepairableUnit,
    policy: AgePolicy,
    start: Floats,
    end: Floats,
    rng: np.random.Generator,
    name: str,
) -> Floats:
    """Return each run's discounted cost between two times, from a new unit at time 0.

    The time to each failure is drawn by inverting the cumulative intensity.
    """
    clock, age, total = np.zeros((3, len(start)))
    while (clock < end).any():
        report_progress(f"simulating {name}", float(np.mean(clock / end)))
        for_time, for_severity, for_moment = rng.random((3, len(start)))
        wait = unit.intensity.inverse_cumulative(age, -np.log1p(-for_time))
        failed, stopped = age + wait < policy.planned, clock >= end
        wait = np.minimum(wait, policy.planned - age)
        within = ~stopped & (clock + wait < end)
        wait = np.where(within, wait, end - clock)

        # The operating cost at one random moment of the wait is unbiased for all of it.
        counted = np.maximum(clock + wait - np.maximum(clock, start), 0.0)
        moment = wait - for_moment * counted
        operating = unit.operating(age + moment) * np.exp(-unit.discount_rate * (clock + moment))
        clock, age = np.where(within, clock + wait, end), age + wait
        repairable = failed & (for_severity < unit.repairable_share)
        repaired = repairable & (policy.action_at(age) != ON_FAILURE)
        costs = [unit.repair(age), unit.failure_replacement(age)]
        cost = np.select([repaired, failed], costs, unit.replacement(age))
        weight = np.where(within & (clock > start), np.exp(-unit.discount_rate * clock), 0.0)
        total += operating * counted + cost * weight
        age = np.where(repaired, age, 0.0)
    return np.asarray(total)
