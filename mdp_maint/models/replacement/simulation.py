"""Units played out failure by failure from the model's description, without its integrals."""

import math
from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.errors import InputError
from mdp_maint.core.progress import report_progress
from mdp_maint.core.wording import listed, number
from mdp_maint.models.common.kind import Samples
from mdp_maint.models.replacement.course import life_under
from mdp_maint.models.replacement.policy import ON_FAILURE, AgePolicy
from mdp_maint.models.replacement.rules import rules_of
from mdp_maint.models.replacement.schema import ReplacementModel, unit_of
from mdp_maint.models.replacement.unit import Unit
from mdp_maint.results.result import Result

LIVES_WATCHED, LIVES_SKIPPED = 20, 8
NEGLIGIBLE_WEIGHT = 1e-6
MAX_EVENTS = 100_000
"""In one run."""


def simulate(model: ReplacementModel, result: Result, runs: int, seed: int) -> Samples:
    unit, best = unit_of(model), result.internals.policy
    if unit.interest:
        length = -math.log(NEGLIGIBLE_WEIGHT) / unit.interest
        notes = [
            f"Each run starts new and stops after {number(length, 3)}, when costs weigh 1e-06."
        ]
    else:
        length = LIVES_WATCHED * _typical_life(unit, best)
        notes = [f"Each run is the average over a time of {number(length, 3)}, after a warm-up."]
        if unit.intensity.trend < 0:
            notes.append(
                "Failures thin out with age, so the long run is ruled by rare, very long lives. "
                "These runs are too short for those and overstate the cost, however many there are."
            )
    outcomes, left_out = {}, []
    for name, policy in ({"optimal": best} | rules_of(model)).items():
        warm_up = 0.0 if unit.interest else _typical_life(unit, policy)
        if _events(unit, policy, length + (LIVES_SKIPPED + 1) * warm_up) <= MAX_EVENTS:
            rng = np.random.default_rng(seed)
            # A random phase, or lives of nearly equal length would stay in step.
            opens = warm_up * (LIVES_SKIPPED + rng.random(runs))
            cost = histories(unit, policy, opens, opens + length, rng, name)
            outcomes[name] = cost if unit.interest else cost / length
        elif name == "optimal":
            problem = f"a run would hold more than {MAX_EVENTS:,} failures and replacements"
            raise InputError("simulate", problem, "rely on the bounds that `solve` gives")
        else:
            left_out.append(name)
    if left_out:
        notes.append(f"Left out, for having too many events to play out: {listed(left_out)}.")
    return Samples(outcomes, notes)


def _typical_life(unit: Unit, policy: AgePolicy) -> float:
    length = life_under(unit, policy).length
    if math.isfinite(length):
        return length
    first = unit.intensity.span(0.0, min(5.0, float(unit.intensity.count(0.0, math.inf)) / 2))
    return max(float(first), *policy.starts, *unit.knots)


def _events(unit: Unit, policy: AgePolicy, time: float) -> float:
    life = life_under(replace(unit, interest=0.0), policy)
    if math.isinf(life.length):
        return float(unit.intensity.count(0.0, time))
    return (1 + life.repairs) * (1 + time / life.length)


def histories(
    unit: Unit,
    policy: AgePolicy,
    opens: Floats,
    closes: Floats,
    rng: np.random.Generator,
    name: str = "",
) -> Floats:
    """Return each run's discounted cost between two times, from a new unit at time 0."""
    clock, age, total = np.zeros((3, len(opens)))
    while (clock < closes).any():
        report_progress(f"simulating {name}", float(np.mean(clock / closes)))
        for_time, for_kind, for_moment = rng.random((3, len(opens)))
        wait = unit.intensity.span(age, -np.log1p(-for_time))
        failed, stopped = age + wait < policy.planned, clock >= closes
        wait = np.minimum(wait, policy.planned - age)
        within = ~stopped & (clock + wait < closes)
        wait = np.where(within, wait, closes - clock)

        # The operating cost at one random moment of the wait is unbiased for all of it.
        watched = np.maximum(clock + wait - np.maximum(clock, opens), 0.0)
        moment = wait - for_moment * watched
        running = unit.operating(age + moment) * np.exp(-unit.interest * (clock + moment))
        clock, age = np.where(within, clock + wait, closes), age + wait
        repaired = (
            failed & (for_kind < unit.repairable_share) & (policy.action_at(age) != ON_FAILURE)
        )
        prices = [unit.repair(age), unit.failure_replacement(age)]
        price = np.select([repaired, failed], prices, unit.replacement(age))
        total += running * watched + price * np.exp(-unit.interest * clock) * (
            within & (clock > opens)
        )
        age = np.where(repaired, age, 0.0)
    return np.asarray(total)
