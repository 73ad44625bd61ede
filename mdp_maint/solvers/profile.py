"""How to solve: the contents of a solver profile."""

from typing import Annotated, Literal

from pydantic import Field

from mdp_maint.core.schema import Positive, PositiveCount, Section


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
