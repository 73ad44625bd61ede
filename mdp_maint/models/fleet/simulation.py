"""Fleets played out unit by unit, from each unit's own model and without any distribution."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.progress import report_progress
from mdp_maint.core.table import Table
from mdp_maint.models.common.kind import Samples
from mdp_maint.models.fleet.options import ages_checked, policy_of, rule_of
from mdp_maint.models.fleet.results import Solved
from mdp_maint.models.fleet.schema import FleetModel, checkpoints_of
from mdp_maint.models.fleet.sizing import Fleet, Option, Promise
from mdp_maint.models.fleet.words import wish
from mdp_maint.results.result import Result
from mdp_maint.units.formulation import space_of
from mdp_maint.units.rules import DecisionRule, decision_rule_of
from mdp_maint.units.schema import dynamics_of
from mdp_maint.units.simulation import simulate_lives

UNITS_AT_ONCE = 30_000


@dataclass(frozen=True, eq=False)
class _Unit:
    """How to play out the units of one option."""

    model: FleetModel
    option: Option
    decision_rule: DecisionRule | None

    @classmethod
    def of(cls, model: FleetModel, option: Option) -> "_Unit":
        ship = model.groups[option.group].model
        if ship is None:
            return cls(model, option, None)
        if not option.yard_prices and not option.from_age:
            return cls(model, option, rule_of(ship, option.policy).decision_rule(dynamics_of(ship)))
        return cls(model, option, decision_rule_of(policy_of(model, option), space_of(ship)))

    def play(self, units: int, rng: np.random.Generator) -> tuple[Floats, Bools]:
        """Return each unit's cost, and whether it is in the yard at each checkpoint."""
        group = self.model.groups[self.option.group]
        if group.model is None or self.decision_rule is None:
            draws = rng.random((units, len(checkpoints_of(self.model))))
            return np.full(units, group.cost), draws < np.array(group.unavailability)
        weights = np.power(group.model.discount, np.arange(group.model.life or 0))
        costs, in_yard = simulate_lives(group.model, self.decision_rule, weights, units, rng)
        return costs + (group.price or 0.0), in_yard[:, ages_checked(self.model, self.option.group)]


def simulate(model: FleetModel, result: Result, runs: int, seed: int) -> Samples:
    solved: Solved = result.internals
    assert solved.fleet is not None
    fleets = {"optimal": solved.fleet} | {name: rule.fleet for name, rule in solved.rules.items()}
    promises, own = solved.sizing.promises, solved.fleet
    options = dict.fromkeys(option for fleet in fleets.values() for option in fleet.options)
    units = [_Unit.of(model, option) for option in options]
    most = np.max([fleet.counts for fleet in fleets.values()], axis=0)
    batch = max(1, UNITS_AT_ONCE // max(int(most.max()), 1))
    costs, kept = [], np.zeros((len(promises), len(solved.sizing.checkpoints)))
    for done in range(0, runs, batch):
        cost, down = _batch(units, fleets, most, min(batch, runs - done), (seed, done), done / runs)
        costs.append(cost)
        kept += [(down <= promise.most_down(own.size)).sum(axis=0) for promise in promises]
    table = _confidence_table(promises, own, kept / runs, runs)
    note = "Each run is one life, from new, for every unit."
    if all(group.model is None for group in model.groups):
        note = "The costs of these groups are given, so only their availability is drawn."
    return Samples(
        dict(zip(fleets, np.concatenate(costs, axis=1), strict=True)),
        [note],
        [table],
        {"confidence_by_checkpoint": kept[0] / runs},
    )


def _batch(
    units: list[_Unit],
    fleets: Mapping[str, Fleet],
    most: Ints,
    runs: int,
    seed: tuple[int, int],
    share_done: float,
) -> tuple[Floats, Ints]:
    """Return the cost by fleet and run, and the first fleet's units in the yard by checkpoint."""
    cost = np.zeros((len(fleets), runs))
    down = np.zeros((runs, len(units[0].option.down)), int)
    for unit in units:
        report_progress("simulating the fleets", share_done)
        group = unit.option.group
        counts = [f.counts[group] * (f.options[group] is unit.option) for f in fleets.values()]
        if not any(counts):
            continue
        # Every policy of a group plays as many units from one seed, so their luck is the same.
        costs, in_yard = unit.play(runs * most[group], np.random.default_rng([*seed, group]))
        cost += [costs.reshape(runs, -1)[:, :count].sum(axis=1) for count in counts]
        down += in_yard.reshape(runs, most[group], -1)[:, : counts[0]].sum(axis=1)
    return cost, down


def _confidence_table(promises: Sequence[Promise], fleet: Fleet, seen: Floats, runs: int) -> Table:
    risks = fleet.risks(promises)
    worst = np.arange(len(promises)), risks.argmax(axis=1)
    columns = {
        "chance of": [wish(promise) for promise in promises],
        "computed": 1 - risks[worst],
        "simulated": seen[worst],
        "standard error": np.sqrt(risks[worst] * (1 - risks[worst]) / runs),
    }
    formats = dict.fromkeys(list(columns)[1:], ".2%")
    return Table("The fleet at its worst checkpoint", columns, formats)
