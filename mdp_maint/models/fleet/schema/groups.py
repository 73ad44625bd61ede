"""The keys of one group of like units, and the table in which groups may be kept."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from mdp_maint.core.errors import Fault, Faults, InputError
from mdp_maint.core.records import Column
from mdp_maint.core.schema import Count, NonNegative, Section, Share, current_folder
from mdp_maint.files.tables import read_table
from mdp_maint.models.loading import load_part
from mdp_maint.models.registry import kind_named
from mdp_maint.units.schema import UnitModel

GROUP_COLUMNS = (
    Column("name", "text", aliases=("group", "class")),
    Column("model", "text", required=False),
    Column("age", "integer", required=False, at_least=0),
    Column("price", "number", required=False, at_least=0),
    Column("policies", "text", required=False),
    Column("cost", "number", required=False, at_least=0),
    Column("unavailability", "text", required=False),
    Column("min", "integer", required=False, at_least=0, aliases=("minimum",)),
    Column("max", "integer", required=False, at_least=0, aliases=("maximum",)),
)


def _as_list(value: Any) -> Any:
    """Let one value stand for a list of one, and an array or a range for a list."""
    if isinstance(value, str | int | float | np.generic):
        return [value]
    return value.tolist() if hasattr(value, "tolist") else value


Listed = BeforeValidator(_as_list)
Policies = Annotated[tuple[str, ...], Field(min_length=1, max_length=200), Listed]


def _overhaul_model(value: Any) -> Any:
    """Return an `OverhaulModel`, by way of the registry: one kind does not import another."""
    if isinstance(value, str | Path):
        return load_part(value, "overhaul", folder=current_folder())
    if isinstance(value, Mapping):
        try:
            return kind_named("overhaul").schema(**value)
        except InputError as error:
            raise InputError.of(
                Fault(f"model.{fault.place}", fault.problem, fault.remedy) for fault in error.faults
            ) from None
    if not isinstance(value, kind_named("overhaul").schema):
        raise ValueError("give the path of an overhaul model, in quotes")
    return value


class Group(Section):
    """Like units of one age, given by an overhaul model or by their cost and unavailability."""

    name: str = ""
    """Default: "group 1", "group 2" and so on."""
    model: Annotated[UnitModel, BeforeValidator(_overhaul_model)] | None = None
    """The `overhaul` model of one unit, which needs a `life`: a path, the name of a shipped model,
    or its keys inline."""
    age: Count | None = None
    """With `model`: the units' age now, in periods. Default: 0."""
    price: NonNegative | None = None
    """With `model`: the price of one unit. Its expected lifetime overhaul cost is added."""
    policies: Policies | None = None
    """With `model`: this group's choice of policies, in place of the fleet's."""
    cost: NonNegative | None = None
    """Without `model`: the whole cost of one unit."""
    unavailability: Annotated[tuple[Share, ...], Field(min_length=1), Listed] | None = None
    """Without `model`: the chance that a unit is in the yard at each checkpoint, or one chance for
    all of them."""
    min: Count = 0
    """Fewest units."""
    max: Count | None = None
    """Most units. Absent: as many as help."""


def listed_groups(value: Any) -> Any:
    """Pass a list on as it is, and read anything else as a table with a row for each group."""
    if isinstance(value, list | tuple):
        return value
    records = read_table(value, GROUP_COLUMNS, place="groups", folder=current_folder())
    rows, faults = records.to_rows(), Faults()
    for position, row in enumerate(rows):
        if "policies" in row:
            row["policies"] = [name.strip() for name in re.split("[;,]", row["policies"])]
        if "unavailability" in row:
            with faults.collecting():
                row["unavailability"] = numbers_in(row["unavailability"], records.place(position))
    faults.raise_any()
    return rows


def numbers_in(cell: str, place: str) -> list[float]:
    """Read a list from one cell. Decimal commas and per cent signs are understood."""
    between = r"[\s;,]+" if "." in cell else r",?[\s;]+"
    words = re.split(between, re.sub(r"\s+%", "%", cell).strip("[] ;"))
    try:
        return [
            float(word.removesuffix("%").replace(",", ".")) / (100 if word.endswith("%") else 1)
            for word in words
        ]
    except ValueError:
        raise InputError(place, f"found {cell!r}", "give numbers with spaces between") from None
