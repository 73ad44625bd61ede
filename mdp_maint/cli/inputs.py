"""From the words on the command line to the arguments of the API."""

from pathlib import Path
from typing import Any

from mdp_maint.core.errors import InputError
from mdp_maint.core.input_files import recording_reads
from mdp_maint.files.toml import parse_value
from mdp_maint.models.loading import load
from mdp_maint.solvers.profile import load_profile


def assignment(text: str, option: str, example: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(option, f"found {text!r}", f"write KEY=VALUE, such as {example}")
    return key.strip(), value


def model_from(name: str, settings: list[str] | None) -> Any:
    pairs = (assignment(text, "--set", "costs.unscheduled=12") for text in settings or ())
    return load(name, {key: parse_value(value) for key, value in pairs})


def solver_from(name: str, time_limit: float | None) -> Any:
    profile = load_profile(name)
    if time_limit is None:
        return profile
    return load_profile(profile.model_dump() | {"time_limit": time_limit})


def axes_from(texts: list[str]) -> dict[str, list[Any]]:
    """Read each ``KEY=A:B:COUNT`` or ``KEY=A,B,C``."""
    from mdp_maint.analysis.grid import check_point_count

    axes: dict[str, list[Any]] = {}
    for text in texts:
        key, values = assignment(text, "--vary", "costs.unscheduled=2:12:11")
        if key in axes:
            raise InputError("--vary", f"{key} is given twice", "give all its values at once")
        if ":" not in values:
            axes[key] = [parse_value(value) for value in values.split(",")]
            continue
        remedy = "write KEY=A:B:COUNT, with a whole COUNT of 2 or more"
        low, high, count = _numbers(text, values, 3, remedy)
        if not isinstance(count, int) or count < 2:
            raise InputError("--vary", f"found {text!r}", remedy)
        check_point_count(count)
        # Rounding gives 0.3 where the arithmetic gives 0.30000000000000004.
        steps = (
            float(f"{(low * (count - 1 - i) + high * i) / (count - 1):.13g}") for i in range(count)
        )
        axes[key] = [
            int(step) if step.is_integer() and abs(step) < 1e15 else step for step in steps
        ]
    return axes


def span_from(text: str) -> tuple[str, list[float] | None]:
    """Read ``KEY`` or ``KEY=A:B``."""
    key, equals, values = text.partition("=")
    return key.strip(), _numbers(text, values, 2, "write KEY or KEY=A:B") if equals else None


def _numbers(text: str, values: str, count: int, remedy: str) -> list[Any]:
    numbers = [parse_value(part) for part in values.split(":")]
    if len(numbers) != count or not all(
        type(n) in (int, float) and abs(n) < 1e300 for n in numbers
    ):
        raise InputError("--vary", f"found {text!r}", remedy)
    return numbers


def varied_files(model: Any, axes: dict[str, list[Any]]) -> set[Path]:
    """Return the files that the points of a sweep read, or would if they were valid."""
    from mdp_maint.analysis.grid import axes_of, tasks_of

    with recording_reads() as files:
        tasks_of(model, axes_of(axes))
    return files.paths | {Path(v) for values in axes.values() for v in values if isinstance(v, str)}
