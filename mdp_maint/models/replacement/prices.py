"""The costs of a model, as single numbers or by age."""

from collections.abc import Mapping

import numpy as np

from mdp_maint.core.errors import Faults, InputError
from mdp_maint.core.records import Column, Records
from mdp_maint.core.wording import listed
from mdp_maint.models.replacement.unit import Price

MAX_COST_ROWS = 10_000
COSTS_BY_AGE = (
    Column("age", "number", "Costs are linear between rows, constant outside.", at_least=0),
    Column("repair", "number", "As in `costs`.", required=False, at_least=0),
    Column("replacement", "number", "As in `costs`.", required=False, at_least=0),
    Column("failure_replacement", "number", "As in `costs`.", required=False, at_least=0),
    Column("operating", "number", "Per unit of time in service.", required=False, at_least=0),
)


def prices_from(
    costs: Mapping[str, float | None], table: Records | None, faults: Faults
) -> dict[str, Price]:
    """Return each cost that is given, by its name."""
    prices = {name: Price((value,)) for name, value in costs.items() if value is not None}
    by_age = {} if table is None else _prices_by_age(table, faults)
    for name in (name for name in by_age if name in prices):
        faults.add(f"costs.{name}", "this is also a column of costs_by_age", "remove one of them")
    for name in ("replacement", "repair"):
        if name not in prices | by_age:
            faults.add(f"costs.{name}", "this key is missing", f"add the cost of a {name}")
    return prices | by_age


def _prices_by_age(table: Records, faults: Faults) -> dict[str, Price]:
    if len(table) > MAX_COST_ROWS:
        problem = f"found {len(table):,} rows, and the limit is {MAX_COST_ROWS:,}"
        raise InputError(table.source, problem, "keep the ages at which a slope changes")
    order, prices = np.argsort(table["age"], kind="stable"), {}
    for i in np.flatnonzero(np.diff(table["age"][order]) == 0):
        problem = f"age {table['age'][order[i]]:g} is given twice"
        faults.add(table.place(order[i], order[i + 1]), problem, "for a jump, use two close ages")
    for row in np.flatnonzero(table["replacement"] == 0).tolist():
        faults.add(table.place(row), "the replacement costs 0", "give a cost above 0")
    for name in (column.name for column in COSTS_BY_AGE[1:]):
        rows = order[~np.isnan(table[name][order])]
        if len(rows):
            values, ages = table[name][rows].tolist(), table["age"][rows].tolist()
            prices[name] = Price(tuple(values), tuple(ages))
    if not prices:
        names = listed([column.name for column in COSTS_BY_AGE[1:]], "or")
        faults.add(table.source, "the table holds no cost", f"add a column {names}")
    return prices
