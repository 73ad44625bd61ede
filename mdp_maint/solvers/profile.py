"""How to solve: the contents of a solver profile."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError

from mdp_maint.core.errors import InputError
from mdp_maint.core.schema import Positive, PositiveCount, Section
from mdp_maint.core.validation import faults_in
from mdp_maint.files.toml import faults_placed_in, locate, read_toml, shipped


class Profile(Section):
    """A solver profile."""

    format: Literal[1] = 1
    """Version of the file format."""
    method: Literal["auto", "value-iteration", "policy-iteration", "lp"] = "auto"
    """`auto` picks from the structure that it finds."""
    tolerance: Annotated[Positive, Field(lt=1)] = 1e-6
    """Relative gap between the bounds at which an answer counts as optimal."""
    time_limit: Positive | None = None
    """Seconds after which to stop, with status `limit` and the bounds reached."""
    max_iterations: PositiveCount | None = None
    """Iterations after which to stop in the same way."""
    backend: str = "highs"
    """The Pyomo solver for linear and integer programs."""
    options: dict[str, bool | int | float | str] = Field(default_factory=dict)
    """Passed to the back end as they are."""


DEFAULT_PROFILE = Profile()


def load_profile(solver: str | Path | Mapping[str, Any] | Profile) -> Profile:
    """Return the solver profile with this name, in this file or with these keys."""
    if isinstance(solver, Profile):
        return solver
    if isinstance(solver, Mapping):
        try:
            return Profile(**solver)
        except ValidationError as error:
            raise InputError.of(faults_in(error, Profile)) from None
    path = locate(solver, shipped("solvers"))
    with faults_placed_in(path):
        return load_profile(read_toml(path))
