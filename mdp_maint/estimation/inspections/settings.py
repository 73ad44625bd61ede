"""The options for fitting an inspection sheet."""

from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from mdp_maint.core.schema import Number, Positive, PositiveCount, Section

Family: TypeAlias = Literal["discrete", "continuous"]
Edges = Annotated[tuple[Annotated[PositiveCount, Field(le=10**9)], ...], Field(max_length=20)]
MAX_CONDITIONS = 20
"""The parameters grow with the square of this, and the work of a fit with its cube."""


class Settings(Section):
    """How to grade, time and band the records: keys of ``[inspections]``, or options of ``fit``."""

    cuts: Annotated[tuple[Number, ...], Field(max_length=MAX_CONDITIONS - 1)] = ()
    """Cuts a numeric index into grades, from best to worst: `[70, 60]` gives 70 or more, 60 up to
    70, and below 60."""
    best: Literal["high", "low"] | None = None
    """Which end of a numeric scale is the best, where the order of `cuts` does not say."""
    period: Annotated[Positive, Field(ge=1e-30, le=1e30)] | None = None
    """The length of one period in the unit of the sheet's ages. Default: 1. Dates are counted in
    `time_unit`, by default in years."""
    age_bands: Edges = ()
    """The ages, in periods, at which a new band starts: `[20, 40]` gives three bands."""
    since_bands: Edges = ()
    """Likewise for the periods since the last overhaul."""
    moves: Annotated[tuple[str, ...], Field(max_length=400)] = ()
    """The direct moves that are possible, such as `["good-fair", "fair-poor"]` or `["1-2"]`.
    Default: to any worse condition. An improvement that they rule out counts as an overhaul."""
    family: Family | None = None
    """`discrete` moves once a period and `continuous` at any time. Default: `discrete` if the
    intervals are whole periods and no `moves` are given."""
    prior_strength: Annotated[Positive, Field(ge=1e-6, le=1e9)] = 10.0
    """How many observed periods each row of `prior` is worth."""
