"""What to do now with each real unit, and the work that the policy will bring."""

from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Ints, Labelled
from mdp_maint.core.errors import Faults
from mdp_maint.core.policy import Policy
from mdp_maint.core.records import Column, Records, TableSource, first_faulty, label_codes
from mdp_maint.core.table import Table
from mdp_maint.files.tables import read_table
from mdp_maint.models.common import advice
from mdp_maint.models.common.kind import Advice
from mdp_maint.models.overhaul.formulation import problem_of
from mdp_maint.models.overhaul.schema import OverhaulModel, constraints_of
from mdp_maint.models.overhaul.solve import OverhaulOutcome
from mdp_maint.solvers.evaluate import action_values, evaluate_policy
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solve import solve_problem
from mdp_maint.units.dynamics import (
    ACTIONS,
    CONTINUE,
    FORCED,
    LEAD_TIME,
    OVERHAUL,
    REPAIR,
    StateGrid,
)
from mdp_maint.units.formulation import WORK_PRICES, prices, space_of, unconstrained_problem
from mdp_maint.units.schema import dynamics_of
from mdp_maint.units.state_space import StateSpace, state_space

WORK_NAMES = {OVERHAUL: "planned overhauls", FORCED: "forced overhauls", REPAIR: "repairs"}


def advise(
    model: OverhaulModel, outcome: OverhaulOutcome, assets: TableSource, periods: int
) -> Advice:
    """Return each unit's action, and its cost of delay: a difference of Q-values."""
    dynamics, space = dynamics_of(model), space_of(model)
    records = read_table(assets, _columns(model), place="assets")
    cells, condition = _cells(model, records)
    solution, warnings = outcome.solution, list(records.warnings)
    if (unreached := space.state_at[cells] < 0).any():
        space = state_space(dynamics, tuple(np.unique(cells[unreached]).tolist()))
        solution = solve_problem(problem_of(model, space), Profile())
        warnings.append(
            f"{unreached.sum():,} of the units are in a state that the model says a new unit never "
            f"reaches (the first: {records.place(int(unreached.argmax()))}). Check the table."
        )
    problem = unconstrained_problem(model, space)
    policy = replace(solution.policy, process=problem.process)
    if constraints_of(model):
        solution = evaluate_policy(policy, problem.criterion)
        warnings.append(
            "The constraints hold for a unit followed from new. The costs of delay leave them out, "
            "and where the policy randomises its likeliest action is shown."
        )
    state = space.state_at[cells]
    warnings += solution.warnings
    action, idle = policy.actions[state], problem.process.action == CONTINUE
    q_values = action_values(problem, solution)
    failure, up = np.ones(len(state)), space.working[state]
    failure[up] = dynamics.wear.probabilities(*StateGrid(dynamics).coordinates(cells[up]))[:, -1]
    given = (name for name in ("unit", "age", "since", "held") if name in records.present)
    shown = {name: records[name] for name in given}
    return Advice(
        units=shown | {"condition": Labelled(condition, model.conditions)[:]},
        action=Labelled(action, ACTIONS)[:],
        is_work=action != CONTINUE,
        cost_of_delay=advice.cost_of_delay(policy, q_values, idle, state),
        failure_probability=failure,
        forecast=_forecast(model, space, policy, state, periods),
        notes=["Work decided now takes the next period. A failed unit is in the yard already."],
        warnings=warnings,
    )


def _columns(model: OverhaulModel) -> list[Column]:
    def periods(name: str, required: bool, *aliases: str) -> Column:
        return Column(name, "integer", "", required, aliases, at_least=0, at_most=10**9)

    dynamics = dynamics_of(model)
    return [
        advice.UNIT_COLUMN,
        periods("age", dynamics.shape[0] > 1),
        periods("since", True, "since overhaul", "periods since overhaul", "time since overhaul"),
        Column("condition", "text", aliases=("grade", "state")),
        periods("held", dynamics.holding_times is not None),
    ]


def _cells(model: OverhaulModel, records: Records) -> tuple[Ints, Ints]:
    """Return each unit's cell and condition, or raise with the rows that have no state."""
    dynamics, faults = dynamics_of(model), Faults()
    grid, wear = StateGrid(dynamics), dynamics.wear
    condition = label_codes(records, "condition", model.conditions, faults)
    since, held = records["since"].astype(int), np.nan_to_num(records["held"]).astype(int)
    age = np.where(np.isnan(records["age"]), since, records["age"]).astype(int)
    failed = condition == len(model.conditions) - 1
    k = np.where(failed | (condition < 0), 0, condition)
    phase = np.minimum(wear.first_phase[k] + held, wear.first_phase[k + 1] - 1)
    retired, inconsistent = age >= (model.life or np.inf), since > age
    unknown = (wear.band_at(age, since, phase) < 0) & ~failed & (condition >= 0)
    for wrong, problem, remedy in (
        (retired, f"is past the model's life of {model.life}", "drop the row, or raise life"),
        (inconsistent, "has since above age", "count both in the model's periods"),
        (
            unknown & ~retired & ~inconsistent,
            "has no row in the transition table",
            "correct the row (the first period after an overhaul is since 1), or extend the table",
        ),
    ):
        for row in first_faulty(wrong):
            unit = f"{records['condition'][row]!r} at age {age[row]}, since {since[row]}"
            faults.add(records.place(row), f"{unit} {problem}", remedy)
    faults.raise_any()
    return np.where(failed, grid.failed_cell(age), grid.cell(age, since, phase)), condition


def _forecast(
    model: OverhaulModel, space: StateSpace, policy: Policy, state: Ints, periods: int
) -> Table:
    """Push the units forward, counting work in the period in which its yard stay starts."""
    process, price = space.process, prices(model)
    action, condition, stay = space.classes
    lead, durations = LEAD_TIME[action].tolist(), space.dynamics.durations[process.action]
    operating = np.array([model.costs.operating.get(name, 0.0) for name in model.conditions])
    started = np.zeros((len(ACTIONS), periods + 2))
    in_yard, spending = np.zeros((2, periods + 2 + stay.max()))
    for period, occupation in advice.forward_recursion(policy, durations, state, periods):
        count = np.bincount(space.cost_class, occupation, len(action))
        spending[period] += count @ operating[condition]
        for j in np.flatnonzero((count > 0) & (stay > 0)):
            started[action[j], period + lead[j]] += count[j]
            in_yard[period + lead[j] :][: stay[j]] += count[j]
    shown = slice(periods + 1)
    work = {a: started[a, shown] for a, key in WORK_PRICES.items() if key in price}
    total = spending[shown] + model.costs.downtime * in_yard[shown]
    columns = {
        **{WORK_NAMES[a]: count for a, count in work.items()},
        "in the yard": in_yard[shown],
        "spending": total + sum(price[WORK_PRICES[a]] * count for a, count in work.items()),
    }
    return advice.forecast_table(columns)
