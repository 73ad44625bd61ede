"""The tornado chart: one-at-a-time sensitivity, with each input lowered and raised in turn."""

import math
from collections import defaultdict

from mdp_maint.analysis.context import kind_of
from mdp_maint.core.errors import InputError
from mdp_maint.core.figures import Tornado
from mdp_maint.core.keys import value_at
from mdp_maint.core.model import Model
from mdp_maint.core.progress import listening, report_progress
from mdp_maint.core.status import UNPROVEN
from mdp_maint.core.timing import now
from mdp_maint.core.wording import listed, number
from mdp_maint.models.common.kind import Request
from mdp_maint.results.result import Result
from mdp_maint.solvers.profile import Profile

PERTURBATION = 0.1
"""The share by which an input is moved: the chart's caption calls it a tenth."""
LEAST_SECONDS = 1.0
"""The time limit of a solve that starts at the deadline, so that its bar can be finished."""


def tornado(
    model: Model, result: Result, profile: Profile, seconds: float, deadline: float
) -> list[Tornado]:
    """Return the chart, widest bar first, or none if it has no bar.

    Each input is solved for again, for as long as solves of ``seconds`` each end by ``deadline``.
    After that, a cost that enters linearly moves the objective along the slope of ``result``.
    """
    bars: list[tuple[float, str, float, float]] = []
    caveats: defaultdict[str, list[str]] = defaultdict(list)
    keys = [key for key in kind_of(model).tornado_inputs(model) if value_at(model, key)]
    for done, key in enumerate(keys):
        report_progress(f"varying {key}", done / len(keys))
        value = value_at(model, key)
        ends = _ends(model, key, value)
        if now() + 2 * seconds < deadline:
            objectives = [_optimum(model, key, end, result, profile, deadline) for end in ends]
            for end, objective in zip(ends, objectives, strict=True):
                if math.isnan(objective):
                    caveats["No proven optimum for"].append(f"{key} = {number(end, 4)}")
        elif key in result.slopes:
            objectives = [result.objective + result.slopes[key] * (end - value) for end in ends]
            caveats["To save time, the policy was held fixed for"].append(key)
        else:
            caveats["Left out to save time (use sweep):"].append(key)
            continue
        swing = sum(abs(each - result.objective) for each in objectives if math.isfinite(each))
        name = f"{key} ({number(ends[0], 4)} to {number(ends[1], 4)})"
        bars.append((swing, name, objectives[0], objectives[1]))
    if not bars:
        return []
    _, names, lowered, raised = zip(*sorted(bars, key=lambda bar: -bar[0]), strict=True)
    caption = "Each input is moved by about a tenth, and the model is solved again."
    if result.status in UNPROVEN:
        caption += " The figures are the best found, and not all proven."
    caption += "".join(f" {why} {listed(which)}." for why, which in caveats.items())
    title, label = "Which inputs matter", result.objective_label
    return [Tornado(title, label, result.objective, names, lowered, raised, caption)]


def _ends(model: Model, key: str, value: float) -> tuple[float, float]:
    """Return a lower and a higher value; where the model refuses one, the present value."""
    change = (
        max(1, round(PERTURBATION * value)) if isinstance(value, int) else PERTURBATION * abs(value)
    )
    # For a share near 1, such as a discount or a confidence, a tenth of what is left is meant.
    if 0.5 < value < 1 and not accepts(model, key, 1 + PERTURBATION):
        change = PERTURBATION * (1 - value)
    low, high = (
        end if accepts(model, key, end) else value for end in (value - change, value + change)
    )
    return low, high


def accepts(model: Model, key: str, value: float) -> bool:
    """Whether the model is valid with this value at ``key``."""
    try:
        model.replace({key: value})
    except InputError:
        return False
    return True


def solved_at(model: Model, key: str, value: float, profile: Profile, base: Result) -> Result:
    """Solve quietly for the objective with one key changed, from a warm start at ``base``."""
    with listening(None):
        changed = model.replace({key: value})
        return kind_of(model).solved(changed, Request(profile, "objective", base))


def _optimum(
    model: Model, key: str, value: float, base: Result, profile: Profile, deadline: float
) -> float:
    limited = profile.model_copy(update={"time_limit": max(deadline - now(), LEAST_SECONDS)})
    try:
        result = solved_at(model, key, value, limited, base)
    except InputError:
        return math.nan
    comparable = base.status in UNPROVEN or result.status not in UNPROVEN
    return result.objective if comparable else math.nan
