"""Monte Carlo simulation of fleets, unit by unit from their models and without any distribution."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.progress import report_progress
from mdp_maint.core.table import Table
from mdp_maint.models.common.kind import Samples
from mdp_maint.models.fleet.formulation.options import ages_checked, policy_of, rule_of
from mdp_maint.models.fleet.formulation.problem import ChanceConstraint, Fleet, Option
from mdp_maint.models.fleet.present.sentences import event
from mdp_maint.models.fleet.schema.model import FleetModel, checkpoints_of
from mdp_maint.models.fleet.solve import FleetOutcome
from mdp_maint.units.formulation import space_of
from mdp_maint.units.rules import decision_rule_of
from mdp_maint.units.schema import dynamics_of
from mdp_maint.units.simulation import simulate_lives

UNITS_AT_ONCE = 30_000
"""The lives of one group in a batch of runs, which bounds the memory used."""

_Sampler = Callable[[int, np.random.Generator], tuple[Floats, Bools]]
"""For a number of units: each one's cost, and whether it is in the yard at each checkpoint."""


def simulate(model: FleetModel, outcome: FleetOutcome, runs: int, seed: int) -> Samples:
    """Draw the cost of the fleet and of each baseline, and how often its constraints hold."""
    own, constraints = outcome.fleet, outcome.sizing_problem.constraints
    assert own is not None
    fleets = {"optimal": own} | {name: rule.fleet for name, rule in outcome.baseline_fleets.items()}
    options = dict.fromkeys(option for fleet in fleets.values() for option in fleet.options)
    samplers = {option: _sampler(model, option) for option in options}
    most = np.max([fleet.counts for fleet in fleets.values()], axis=0)
    batch = max(1, UNITS_AT_ONCE // max(int(most.max()), 1))
    costs, met = [], np.zeros((len(constraints), len(checkpoints_of(model))))
    for done in range(0, runs, batch):
        size = min(batch, runs - done)
        cost, down = _batch(samplers, fleets, most, size, (seed, done), done / runs)
        costs.append(cost)
        met += [(down <= constraint.max_down(own.size)).sum(axis=0) for constraint in constraints]
    note = "Each run is one life, from new, for every unit."
    if all(group.model is None for group in model.groups):
        note = "The costs of these groups are given, so only their availability is drawn."
    return Samples(
        dict(zip(fleets, np.concatenate(costs, axis=1), strict=True)),
        [note],
        [_confidence_table(constraints, own, met / runs, runs)],
        {"confidence_by_checkpoint": met[0] / runs},
    )


def _sampler(model: FleetModel, option: Option) -> _Sampler:
    group, periods = model.groups[option.group], len(checkpoints_of(model))
    if (unit := group.model) is None:
        given = np.array(group.unavailability)
        return lambda units, rng: (np.full(units, group.cost), rng.random((units, periods)) < given)
    if option.yard_prices or option.from_age:
        rule = decision_rule_of(policy_of(model, option), space_of(unit))
    else:
        rule = rule_of(unit, option.policy).decision_rule(dynamics_of(unit))
    discounts = np.power(unit.discount, np.arange(unit.life or 0))

    def sample(units: int, rng: np.random.Generator) -> tuple[Floats, Bools]:
        costs, in_yard = simulate_lives(unit, rule, discounts, units, rng)
        return costs + (group.price or 0.0), in_yard[:, ages_checked(model, option.group)]

    return sample


def _batch(
    samplers: Mapping[Option, _Sampler],
    fleets: Mapping[str, Fleet],
    most: Ints,
    runs: int,
    seed: tuple[int, int],
    share_done: float,
) -> tuple[Floats, Ints]:
    """Return the cost by fleet and run, and the first fleet's units in the yard by checkpoint."""
    cost = np.zeros((len(fleets), runs))
    down = np.zeros((runs, fleets["optimal"].unavailability.shape[1]), int)
    for option, sample in samplers.items():
        report_progress("simulating the fleets", share_done)
        group = option.group
        counts = [f.counts[group] if f.options[group] is option else 0 for f in fleets.values()]
        if not any(counts):
            continue
        # Common random numbers: every policy of a group draws as many units from one seed.
        costs, in_yard = sample(runs * most[group], np.random.default_rng([*seed, group]))
        cost += [costs.reshape(runs, -1)[:, :count].sum(axis=1) for count in counts]
        down += in_yard.reshape(runs, most[group], -1)[:, : counts[0]].sum(axis=1)
    return cost, down


def _confidence_table(
    constraints: Sequence[ChanceConstraint], fleet: Fleet, seen: Floats, runs: int
) -> Table:
    risks = fleet.risks(constraints)
    worst = np.arange(len(constraints)), risks.argmax(axis=1)
    columns = {
        "chance of": [event(constraint) for constraint in constraints],
        "computed": 1 - risks[worst],
        "simulated": seen[worst],
        "standard error": np.sqrt(risks[worst] * (1 - risks[worst]) / runs),
    }
    formats = dict.fromkeys(list(columns)[1:], ".2%")
    return Table("The fleet at its worst checkpoint", columns, formats)
