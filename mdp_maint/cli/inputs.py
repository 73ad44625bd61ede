"""From the words on the command line to the arguments of the API."""

from pathlib import Path
from typing import Any

from mdp_maint.core.errors import InputError
from mdp_maint.core.model import Model
from mdp_maint.files.toml import parse_value
from mdp_maint.models.loading import load
from mdp_maint.solvers.profile import load_profile


def assignment(text: str, option: str, example: str) -> tuple[str, str]:
    """Split ``KEY=VALUE``. Anything else is refused in the name of ``option``."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(option, f"found {text!r}", f"write KEY=VALUE, such as {example}")
    return key.strip(), value


def model_from(name: str, settings: list[str] | None) -> Model:
    """Load a model with the changes that ``--set`` gives."""
    pairs = (assignment(text, "--set", "costs.unscheduled=12") for text in settings or ())
    return load(name, {key: parse_value(value) for key, value in pairs})


def solver_from(name: str, time_limit: float | None) -> Any:
    """Load a solver profile, in which ``--time-limit`` takes the place of its own."""
    profile = load_profile(name)
    if time_limit is None:
        return profile
    return load_profile(profile.model_dump() | {"time_limit": time_limit})


def table_from(
    path: str | Path,
    columns: list[str] | None = None,
    missing: list[str] | None = None,
    **options: str | None,
) -> dict[str, Any]:
    """Return the source of a table, with the options that were given."""
    marks: dict[str, list[str]] = {}
    for name, mark in (assignment(text, "--missing", "condition=0") for text in missing or ()):
        marks.setdefault(name, []).append(mark)
    headers = dict(assignment(text, "--columns", "unit=Serial") for text in columns or ())
    given = {"columns": headers, "missing": marks, **options}
    return {"path": str(path)} | {name: value for name, value in given.items() if value}


def span_from(text: str) -> tuple[str, list[float] | None]:
    """Read ``KEY`` or ``KEY=A:B``."""
    key, equals, values = text.partition("=")
    return key.strip(), numbers_from(text, values, 2, "write KEY or KEY=A:B") if equals else None


def numbers_from(text: str, values: str, count: int, remedy: str) -> list[Any]:
    """Read ``count`` finite numbers between colons; ``text`` is the whole option, for the error."""
    numbers = [parse_value(part) for part in values.split(":")]
    finite = all(type(n) in (int, float) and abs(n) < 1e300 for n in numbers)
    if len(numbers) != count or not finite:
        raise InputError("--vary", f"found {text!r}", remedy)
    return numbers
