"""The least cost as a function of the confidence asked for, which is a staircase."""

import math
from dataclasses import dataclass, replace

from mdp_maint.core.progress import listening, report_progress
from mdp_maint.core.table import Table
from mdp_maint.core.timing import now
from mdp_maint.models.fleet.bound import lower_bound
from mdp_maint.models.fleet.repair import safest
from mdp_maint.models.fleet.search import Search
from mdp_maint.models.fleet.sizes import least_cost_past_limit, reduced
from mdp_maint.models.fleet.sizing import Fleet, Sizing
from mdp_maint.models.fleet.unit_policies import UnitPolicies
from mdp_maint.solvers.profile import Profile

LEVELS = (0.6, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 0.999)
MAX_FURTHER_SOLVES = 30
JUST_ABOVE = 1e-6


@dataclass(frozen=True, eq=False)
class Step:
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
        return math.nan if self.fleet is None else self.fleet.cost


def asking(sizing: Sizing, confidence: float) -> Sizing:
    """Return the problem with another confidence for its main requirement."""
    main, *others = sizing.promises
    return replace(sizing, promises=[replace(main, confidence=confidence), *others])


def levels_for(sizing: Sizing) -> list[float]:
    return sorted({*LEVELS, sizing.promises[0].confidence})


def staircase(
    sizing: Sizing,
    policies: UnitPolicies | None,
    profile: Profile,
    seconds: float,
    start: Fleet | None = None,
) -> list[Step]:
    """Solve at the usual levels; then, while time lasts, just above where each fleet gives out."""
    deadline, levels = now() + seconds, levels_for(sizing)
    steps: list[Step] = []

    def solve_at(confidence: float, share: float) -> None:
        report_progress(f"the best fleet at {confidence:.3%}")
        nearest = sorted(steps, key=lambda step: abs(step.start - confidence))
        fleets = [fleet for fleet in (*(step.fleet for step in nearest), start) if fleet]
        began = now()
        until = began + share * (deadline - began)
        steps.append(_step(asking(sizing, confidence), policies, profile, until, fleets))
        steps.sort(key=lambda step: step.start)

    for done, level in enumerate(levels):
        if not any(step.proven and step.start <= level <= step.end for step in steps):
            solve_at(level, 1 / (len(levels) - done))
    for _ in range(MAX_FURTHER_SOLVES):
        gaps = gaps_in(steps)
        if not gaps or not all(step.proven for step in steps) or now() > deadline:
            break
        solve_at(min(gaps, key=lambda gap: abs(gap - sizing.promises[0].confidence)), 0.25)
    return _merged(steps)


def gaps_in(steps: list[Step]) -> list[float]:
    """Return the confidences at which the stretches begin that no step covers."""
    gaps, covered = [], steps[0].end
    for step in steps[1:]:
        if _just_above(covered) < step.start:
            gaps.append(_just_above(covered))
        covered = max(covered, step.end)
    return gaps


def _just_above(confidence: float) -> float:
    return confidence + max(JUST_ABOVE * (1 - confidence), 1e-15)


def _step(
    sizing: Sizing,
    policies: UnitPolicies | None,
    profile: Profile,
    deadline: float,
    starts: list[Fleet],
) -> Step:
    smaller, main = reduced(sizing), sizing.promises[0]
    with listening(None):
        search = Search(smaller, profile, deadline).run(starts)
        bound = min(search.bound, least_cost_past_limit(smaller))
        proven = finished = search.status != "limit" and bound == search.bound
        if policies is not None:
            bound = lower_bound(policies, sizing, profile, deadline, search.cost).value
            proven = bound >= search.cost * (1 - profile.tolerance)
    start, finished = main.confidence, finished or proven
    if search.best is None:
        return Step(start, 1.0 if finished else start, None, bound, proven, finished)
    fleet = safest(smaller, search.best, deadline)
    return Step(start, max(fleet.confidence(main), start), fleet, bound, proven, finished)


def _merged(steps: list[Step]) -> list[Step]:
    merged = steps[:1]
    for step in steps[1:]:
        last = merged[-1]
        same = last.fleet is step.fleet or math.isclose(last.cost, step.cost, rel_tol=1e-9)
        if same and last.finished and step.finished and last.proven == step.proven:
            longer = step if step.end > last.end else last
            merged[-1] = replace(longer, start=last.start, bound=min(last.bound, step.bound))
        else:
            merged.append(step)
    return merged


def step_at(steps: list[Step], confidence: float) -> Step:
    return [step for step in steps if step.start <= confidence][-1]


def step_rows(steps: list[Step]) -> list[dict[str, float | bool | None]]:
    return [
        {
            "from": step.start,
            "to": step.end,
            "size": step.fleet.size if step.fleet else None,
            "objective": step.cost,
            "lower_bound": step.bound,
            "proven": step.proven,
        }
        for step in steps
    ]


def step_table(steps: list[Step], label: str, scope: str) -> Table:
    headers = {"from": "confidence from", "size": "units", "objective": label}
    rows = [
        {headers.get(key, key.replace("_", " ")): value for key, value in row.items()}
        for row in step_rows(steps)
    ]
    note = "A blank cost, if proven, means that no fleet will do."
    note += f" Bounds and proofs hold {scope}." if scope else ""
    note += " Other fleets may be best between the rows." * bool(gaps_in(steps))
    formats = {"confidence from": ".3%", "to": ".3%"}
    return Table.from_rows(
        "Cost against confidence", rows, formats=formats, note=note, terminal=False
    )
