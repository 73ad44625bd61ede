"""Which inputs matter: the optimum when each in turn is lowered and raised."""

import math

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

STEP = 0.1


def tornado(
    model: Model, result: Result, profile: Profile, seconds: float, deadline: float
) -> Tornado | None:
    """Solve again for each input, for as long as solves of ``seconds`` each end by ``deadline``."""
    kind = kind_of(model)
    bars: list[tuple[float, str, float, float]] = []
    left_out: dict[str, list[str]] = {}
    keys = [key for key in kind.inputs(model) if value_at(model, key)]
    for done, key in enumerate(keys):
        report_progress(f"varying {key}", done / len(keys))
        value = value_at(model, key)
        ends = _ends(model, key, value)
        if now() + 2 * seconds < deadline:
            objectives = [_optimum(model, key, end, result, profile, deadline) for end in ends]
            for end, objective in zip(ends, objectives, strict=True):
                if math.isnan(objective):
                    left_out.setdefault("No proven optimum for", []).append(
                        f"{key} = {number(end, 4)}"
                    )
        elif key in result.slopes:
            objectives = [result.objective + result.slopes[key] * (end - value) for end in ends]
            left_out.setdefault("To save time, the policy was held fixed for", []).append(key)
        else:
            left_out.setdefault("Left out to save time (use sweep):", []).append(key)
            continue
        swing = sum(abs(each - result.objective) for each in objectives if math.isfinite(each))
        name = f"{key} ({number(ends[0], 4)} to {number(ends[1], 4)})"
        bars.append((swing, name, objectives[0], objectives[1]))
    if not bars:
        return None
    _, names, lowered, raised = zip(*sorted(bars, key=lambda bar: -bar[0]), strict=True)
    caption = " ".join(
        ["Each input is moved by about a tenth, and the model is solved again."]
        + ["The figures are the best found, and not all proven."] * (result.status in UNPROVEN)
        + [f"{why} {listed(which)}." for why, which in left_out.items()]
    )
    label = result.objective_label
    return Tornado("Which inputs matter", label, result.objective, names, lowered, raised, caption)


def _ends(model: Model, key: str, value: float) -> tuple[float, float]:
    """Return a lower and a higher value; where the model refuses one, the present value."""
    change = max(1, round(STEP * value)) if isinstance(value, int) else STEP * abs(value)
    # For a share near 1, such as a discount or a confidence, a tenth of what is left is meant.
    if 0.5 < value < 1 and not accepts(model, key, 1 + STEP):
        change = STEP * (1 - value)
    low, high = (
        end if accepts(model, key, end) else value for end in (value - change, value + change)
    )
    return low, high


def accepts(model: Model, key: str, value: float) -> bool:
    try:
        model.replace({key: value})
    except InputError:
        return False
    return True


def _optimum(
    model: Model, key: str, value: float, base: Result, profile: Profile, deadline: float
) -> float:
    limited = profile.model_copy(update={"time_limit": max(deadline - now(), 1.0)})
    try:
        with listening(None):
            result = kind_of(model).solved(
                model.replace({key: value}), Request(limited, "objective", base)
            )
    except InputError:
        return math.nan
    comparable = base.status in UNPROVEN or result.status not in UNPROVEN
    return result.objective if comparable else math.nan
