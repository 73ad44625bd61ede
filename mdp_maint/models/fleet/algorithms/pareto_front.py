"""The Pareto front of cost against confidence, by the epsilon-constraint method, and its far end.

The least cost is a step function of the confidence asked for. Each solve gives one step, with its
own lower bound. The search stops when the steps leave no gap, when one is not proven, after
`MAX_FURTHER_SOLVES`, or at the time limit.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from mdp_maint.core.progress import listening, report_progress
from mdp_maint.models.fleet.algorithms import presolve
from mdp_maint.models.fleet.algorithms.branch_and_price import lower_bound
from mdp_maint.models.fleet.algorithms.cutting_planes import CuttingPlaneSearch
from mdp_maint.models.fleet.algorithms.lagrangian import UnitPricing
from mdp_maint.models.fleet.algorithms.local_search import break_ties
from mdp_maint.models.fleet.formulation.problem import ChanceConstraint, Fleet, SizingProblem
from mdp_maint.results.baselines import relative_saving
from mdp_maint.solvers.clock import Clock

USUAL_CONFIDENCES = (0.6, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.999)
MAX_FURTHER_SOLVES, FURTHER_TIME_SHARE = 30, 0.25
"""For the gaps between those: a large fleet has too many steps, and none may take all the time."""
RISK_RESOLUTION = 1e-6
"""Confidences are told apart to this share of their risk."""


@dataclass(frozen=True, eq=False)
class ParetoStep:
    """One fleet is the best found for every confidence from ``start`` to ``end``."""

    start: float
    end: float
    fleet: Fleet | None
    bound: float
    proven: bool
    """Whether ``bound``, which covers all that the model allows, meets the cost."""
    finished: bool
    """Whether the search among the candidates ran to its end."""

    @property
    def cost(self) -> float:
        """The fleet's cost, or NaN if there is none."""
        return math.nan if self.fleet is None else self.fleet.cost


def confidence_levels(problem: SizingProblem) -> list[float]:
    """Return the usual confidences and the problem's own, in rising order."""
    return sorted({*USUAL_CONFIDENCES, problem.constraints[0].confidence})


def pareto_front(
    problem: SizingProblem, pricing: UnitPricing | None, clock: Clock, start: Fleet | None
) -> list[ParetoStep]:
    """Solve at the usual levels; then, while time lasts, just above where each fleet gives out."""
    levels, own = confidence_levels(problem), problem.constraints[0].confidence
    steps: list[ParetoStep] = []

    def solve_at(confidence: float, share: float) -> None:
        report_progress(f"the best fleet at {confidence:.3%}")
        nearest = sorted(steps, key=lambda step: abs(step.start - confidence))
        fleets = [fleet for fleet in (*(step.fleet for step in nearest), start) if fleet]
        asked = problem.with_confidence(confidence)
        steps.append(_solve_step(asked, pricing, clock.stage(share), fleets))
        steps.sort(key=lambda step: step.start)

    for done, level in enumerate(levels):
        if not any(step.proven and step.start <= level <= step.end for step in steps):
            solve_at(level, 1 / (len(levels) - done))
    for _ in range(MAX_FURTHER_SOLVES):
        gaps = gaps_in(steps)
        if not gaps or not all(step.proven for step in steps) or clock.spent:
            break
        solve_at(min(gaps, key=lambda gap: abs(gap - own)), FURTHER_TIME_SHARE)
    return _merged(steps)


def step_at(steps: list[ParetoStep], confidence: float) -> ParetoStep:
    """Return the last step that starts at or below a confidence."""
    return [step for step in steps if step.start <= confidence][-1]


def gaps_in(steps: list[ParetoStep]) -> list[float]:
    """Return the confidences at which the intervals begin that no step covers."""
    gaps, covered = [], steps[0].end
    for step in steps[1:]:
        if _just_above(covered) < step.start:
            gaps.append(_just_above(covered))
        covered = max(covered, step.end)
    return gaps


def _just_above(confidence: float) -> float:
    return confidence + max(RISK_RESOLUTION * (1 - confidence), 1e-15)


def _solve_step(
    problem: SizingProblem, pricing: UnitPricing | None, clock: Clock, starts: list[Fleet]
) -> ParetoStep:
    smaller, main = presolve.presolved(problem), problem.constraints[0]
    with listening(None):
        search = CuttingPlaneSearch(smaller, clock).run(starts)
        bound = min(search.bound, presolve.least_cost_past_limit(smaller))
        proven = finished = search.status != "limit" and bound == search.bound
        if pricing is not None:
            bound = lower_bound(pricing, problem, clock, search.cost).value
            proven = bound >= search.cost * (1 - clock.profile.tolerance)
    start, finished = main.confidence, finished or proven
    if search.incumbent is None:
        return ParetoStep(start, 1.0 if finished else start, None, bound, proven, finished)
    fleet = break_ties(smaller, search.incumbent, clock)
    return ParetoStep(start, max(fleet.confidence(main), start), fleet, bound, proven, finished)


def _merged(steps: list[ParetoStep]) -> list[ParetoStep]:
    merged = steps[:1]
    for step in steps[1:]:
        last = merged[-1]
        same = last.fleet is step.fleet or relative_saving(last.cost, step.cost) == 0
        if same and last.finished and step.finished and last.proven == step.proven:
            longer = step if step.end > last.end else last
            merged[-1] = replace(longer, start=last.start, bound=min(last.bound, step.bound))
        else:
            merged.append(step)
    return merged


@dataclass(frozen=True, eq=False)
class MaxConfidence:
    """The constraint that makes a problem infeasible, and the best confidence that it can have."""

    constraint: ChanceConstraint
    held: Sequence[ChanceConstraint]
    """The constraints that are met meanwhile. Empty if it cannot be met even alone."""
    fleet: Fleet
    upper_bound: float
    """Above `confidence` only if time ran out."""

    @property
    def confidence(self) -> float:
        """What the fleet attains, at its worst checkpoint."""
        return self.fleet.confidence(self.constraint)


def max_confidence(problem: SizingProblem, clock: Clock) -> MaxConfidence | None:
    """Diagnose a problem that is known to be infeasible; ``None`` if time runs out first.

    The first constraint that fails, alone or with those before it, is to blame. Its confidence is
    then maximised by bisection, to `RISK_RESOLUTION`. Each probe is a search whose fleet moves the
    lower end past the probe, which SciPy's root finders cannot use.
    """
    costless = replace(problem, options=[replace(option, cost=0.0) for option in problem.options])
    costless, clock = presolve.without_dominated(costless), clock.stage(max_iterations=None)

    def search(constraints: Sequence[ChanceConstraint], start: Fleet) -> CuttingPlaneSearch:
        feasibility = _with_counts_fixed(replace(costless, constraints=constraints))
        return CuttingPlaneSearch(feasibility, clock).run([start])

    safest = costless.argmin_by_group(costless.unavailability.max(axis=1))
    start = costless.fleet(safest, costless.min_units)
    constraints = sorted(problem.constraints, key=lambda constraint: not constraint.yard)
    trials = [[constraint] for constraint in constraints]
    trials += [constraints[:count] for count in range(1, len(constraints) + 1)]
    for *held, constraint in trials:
        found = search([*held, constraint], start)
        if found.status == "infeasible":
            break
        if found.incumbent is None:
            return None
        start = found.incumbent

    fleet = start if held else found.problem.project(start)
    low, high, halve = fleet.confidence(constraint), constraint.confidence, False
    # Asking for just more than the best so far ends the search; halving bounds its length.
    while (step := _just_above(low)) < high:
        asked = max(step, (low + high) / 2) if halve else step
        found = search([*held, replace(constraint, confidence=asked)], fleet)
        if found.incumbent is not None:
            fleet, low = found.incumbent, max(found.incumbent.confidence(constraint), asked)
        elif found.status == "infeasible":
            high = asked
        else:
            return MaxConfidence(constraint, held, fleet, high)
        halve = not halve
    return MaxConfidence(constraint, held, fleet, fleet.confidence(constraint))


def _with_counts_fixed(problem: SizingProblem) -> SizingProblem:
    """Fix the counts if possible: more units always help availability, and fewer help the yard."""
    if not problem.requirements:
        return replace(problem, max_units=problem.min_units)
    no_yard = len(problem.requirements) == len(problem.constraints)
    if no_yard and problem.max_units.sum() <= problem.max_size:
        return replace(problem, min_units=problem.max_units)
    return problem
