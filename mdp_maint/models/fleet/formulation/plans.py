"""A fleet as a table, and back from a table that may have been edited by hand."""

import math

import numpy as np

from mdp_maint.core.errors import Faults, InputError, refuse_oversize
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.records import Column, Records, TableSource, label_codes
from mdp_maint.core.table import Table
from mdp_maint.core.wording import counted
from mdp_maint.files.tables import read_table
from mdp_maint.models.fleet.formulation.options import (
    age_of,
    priced_option,
    rule_names,
    rule_option,
)
from mdp_maint.models.fleet.formulation.problem import Fleet, Option
from mdp_maint.models.fleet.schema.groups import numbers_in
from mdp_maint.models.fleet.schema.model import (
    GENERATED,
    FleetModel,
    check_rule,
    checkpoints_of,
    names_of,
)

PLAN_COLUMNS = (
    Column("group", "text", aliases=("name", "class")),
    Column("count", "integer", at_least=0, aliases=("units", "ships")),
    Column("policy", "text", required=False),
    Column("yard_prices", "text", required=False),
    Column("from_age", "integer", required=False, at_least=0),
)


def plan_table(model: FleetModel, fleet: Fleet) -> Table:
    """Return the table that ``--out`` writes, with a row for each group."""
    unit_cost = np.array([option.cost for option in fleet.options])
    columns = {
        "group": names_of(model),
        "count": fleet.counts,
        "policy": [option.policy for option in fleet.options],
        "unit_cost": unit_cost,
        "cost": unit_cost * fleet.counts,
    }
    if any(option.yard_prices for option in fleet.options):
        columns["yard_prices"] = [" ".join(map(repr, o.yard_prices)) for o in fleet.options]
    if any(option.from_age for option in fleet.options):
        columns["from_age"] = [option.from_age for option in fleet.options]
    return Table("Fleet", columns)


def read_plan(model: FleetModel, source: Policy | Plan | TableSource) -> tuple[Fleet, list[str]]:
    """Return the fleet that a table describes, and any warnings. Its costs are not read."""
    records = read_table(source, PLAN_COLUMNS, place="policy")
    names, faults = names_of(model), Faults()
    codes = label_codes(records, "group", names, faults)
    options, counts = [], []
    for group, name in enumerate(names):
        rows = np.flatnonzero(codes == group)
        if len(rows) == 1:
            counts.append(records["count"][rows[0]])
            with faults.collecting():
                options.append(_option(model, group, records, rows[0]))
        elif len(rows):
            faults.add(records.place(*rows), f"{name!r} is given more than once", "keep one row")
        elif (codes >= 0).all():
            faults.add(records.source, f"{name!r} has no row", "add one, with a count of 0 if so")
    faults.raise_any()
    refuse_oversize(records.source, sum(counts), model.limits.max_units, "units")
    outside = [
        f"{name} has {counted(count, 'unit')}, which is outside its min and max."
        for name, group, count in zip(names, model.groups, counts, strict=True)
        if count < group.min or (group.max is not None and count > group.max)
    ]
    backdated = [
        f"The generated policy of {name} acts from age {option.from_age}, which is in the past: "
        f"give it a from_age of {age_of(model, option.group)}, or solve again."
        for name, option, count in zip(names, options, counts, strict=True)
        if count and option.yard_prices and option.from_age < age_of(model, option.group)
    ]
    return Fleet(options, np.array(counts, int)), [*records.warnings, *outside, *backdated]


def _option(model: FleetModel, group: int, records: Records, row: int) -> Option:
    unit, policy, place = model.groups[group].model, records["policy"][row], records.place(row)
    if unit is None:
        if policy:
            raise InputError(place, f"found {policy!r} for a group with no model", "leave it blank")
        return rule_option(model, group, "")
    from_age = int(np.nan_to_num(records["from_age"][row]))
    if from_age not in (0, age_of(model, group)):
        remedy = f"give 0 for from new, or the group's age of {age_of(model, group)} for from now"
        raise InputError(place, f"from_age is {from_age}", remedy)
    if policy.casefold() == GENERATED:
        prices = _yard_prices(model, records["yard_prices"][row], place)
        return priced_option(model, group, prices, from_age)
    offered = rule_names(model, group)
    if not policy and len(offered) > 1:
        raise InputError(place, "the policy is blank", f"name one, such as {offered[0]}")
    spelt = {f"condition-{name}".casefold(): f"condition-{name}" for name in unit.conditions}
    policy = spelt.get(policy.casefold(), policy.casefold()) or offered[0]
    check_rule(policy, unit, place)
    return rule_option(model, group, policy, from_age)


def _yard_prices(model: FleetModel, cell: str, place: str) -> list[float]:
    prices, periods = numbers_in(cell, place) if cell else [], len(checkpoints_of(model))
    if len(prices) != periods or not all(0 <= price < math.inf for price in prices):
        problem = f"a generated policy is defined by its yard_prices, and these are {cell!r}"
        raise InputError(place, problem, f"give {counted(periods, 'price')}, each 0 or more")
    return prices
