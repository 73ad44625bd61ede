"""Which repair comes first, when there are fewer crews than elements that fail."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.errors import Faults
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.problem import Average, Problem
from mdp_maint.core.progress import report_progress
from mdp_maint.core.records import Column, Records
from mdp_maint.core.status import SolverRun
from mdp_maint.files.tables import read_table
from mdp_maint.models.common.kind import PolicySource, Request, first_guess
from mdp_maint.models.common.policy_tables import evaluate_table
from mdp_maint.models.network import formulation
from mdp_maint.models.network.algorithms import measures
from mdp_maint.models.network.baselines import FITTED_LIST, fitted_list, priority_lists
from mdp_maint.models.network.schema.building import NameIndex
from mdp_maint.models.network.schema.network import Network
from mdp_maint.models.network.solve.outcome import AvailabilityOutcome, NetworkOutcome
from mdp_maint.results.baselines import Baseline, unknown_rule
from mdp_maint.solvers import evaluate
from mdp_maint.solvers.solution import Solution
from mdp_maint.solvers.solve import solve_problem

INITIAL_LIST = "importance-per-time"
"""The solver starts from this list, the counterpart of the c-mu rule of scheduling."""
FINEST_TOLERANCE = 1e-13
"""Rounding errors keep a solver from any finer one."""
_LIST_OR_TABLE = (
    Column("name", "text", required=False, aliases=("component",)),
    Column("action", "text", required=False),
)
"""The columns that tell a priority list from a table of states."""


@dataclass(frozen=True, eq=False)
class CrewProblem:
    """The repair process for a number of crews, and its solutions, whose objective is downtime."""

    compiled: formulation.CompiledModel
    crews: int
    _evaluated: dict[bytes, Solution] = field(default_factory=dict)

    @cached_property
    def repairs(self) -> formulation.RepairProcess:
        """The decision process, which is built on first use."""
        report_progress(f"building {1 << len(self.compiled.network.failing):,} states")
        return formulation.repair_process(self.compiled.network, self.crews)

    @cached_property
    def unlimited(self) -> tuple[measures.MissionMeasures, measures.ImportanceMeasures]:
        """The measures with every repair begun at once, which no policy can beat."""
        return measures.steady_state(self.compiled.network, self.compiled.bdds.mission)

    @cached_property
    def lists(self) -> dict[str, Ints]:
        """The standard priority lists, by name."""
        return priority_lists(self.compiled.network, self.unlimited[1])

    def evaluate_list(self, order: Ints) -> Solution:
        """Return the long-run downtime of a priority list. Equal lists are evaluated once."""
        if (key := order.tobytes()) not in self._evaluated:
            policy, clock = self.repairs.priority_policy(order), self.compiled.clock
            self._evaluated[key] = evaluate.evaluate_policy(policy, Average(), clock.left())
        return self._evaluated[key]

    def optimise(self, previous: Solution | None = None) -> Solution:
        """Minimise downtime, as a relative gap in an availability near 100% would say little."""
        problem, clock = Problem(self.repairs.process, Average()), self.compiled.clock
        solution = solve_problem(problem, clock.left(), self._warm_start(previous))
        (least, most), tolerance = solution.bounds, clock.profile.tolerance
        if solution.status == "optimal" and most - least > tolerance * (1 - most):
            # The mission is mostly down, so the same gap is a larger share of its availability.
            finer = max(tolerance * (1 - most) / 2, FINEST_TOLERANCE)
            solution = solve_problem(problem, clock.left(tolerance=finer), solution)
        floor = min(1 - self.unlimited[0].bounds[1], solution.objective)
        return replace(solution, bounds=(max(solution.bounds[0], floor), solution.bounds[1]))

    def long_run(self, policy: Policy) -> tuple[Floats, float, measures.ComponentMeasures]:
        """Return the stationary distribution, the failure frequency and the components' shares."""
        network, process = self.compiled.network, self.repairs.process
        up = self.repairs.mission_live
        uses = evaluate.occupation(policy, Average())
        stationary = np.add.reduceat(uses * np.asarray(process.duration), process.first_choice[:-1])
        frequency = np.where(up[process.state_of], uses, 0.0) @ (process.transitions @ ~up)
        failed_in, shares = formulation.failed_by_state(network), []
        for component, live in enumerate(self.repairs.live):
            failed = failed_in.get(component, np.full(len(live), network.up[component] == 0))
            shares.append([stationary[states].sum() for states in (live, failed, ~live & ~failed)])
        return stationary, float(frequency), measures.ComponentMeasures(*np.minimum(shares, 1).T)

    def without_figure(self, solution: Solution) -> NetworkOutcome:
        """Return the outcome of a solution whose bounds support no availability."""
        mission = mission_of(solution)
        return NetworkOutcome(
            status=solution.status,
            run=SolverRun(solution.run.method, self.compiled.clock.seconds),
            bounds=mission.bounds,
            metrics=mission.metrics(),
            warnings=solution.warnings,
            network=self.compiled.network,
        )

    def _warm_start(self, previous: Solution | None) -> Solution:
        process = self.repairs.process
        if previous and np.array_equal(previous.policy.process.first_choice, process.first_choice):
            return previous
        return first_guess(self.repairs.priority_policy(self.lists[INITIAL_LIST]))


@dataclass(frozen=True, eq=False, kw_only=True)
class CrewOutcome(AvailabilityOutcome):
    """A repair policy and its availability, in which ``problem`` and ``solution`` are stated."""

    crew_problem: CrewProblem
    downtime: Solution
    """The solver's own solution, from which the next solve can start."""
    stationary: Floats
    """The policy's share of time in each state."""
    order: Ints | None
    """The policy, if it was given as a priority list."""
    fitted: Ints | None
    """The list that mimics the policy, if that was optimised."""
    list_solutions: dict[str, Solution]
    """By name. Those that ran to their end are the baselines."""


def solve(problem: CrewProblem, request: Request) -> NetworkOutcome:
    """Find the repair policy with the greatest availability."""
    previous = request.previous_outcome
    solution = problem.optimise(previous.downtime if isinstance(previous, CrewOutcome) else None)
    return _outcome(problem, solution, request.wanted, optimised=True)


def evaluate_rule(problem: CrewProblem, name: str) -> NetworkOutcome:
    """Evaluate a priority list by its name. The fitted one takes a solve first."""
    if name == FITTED_LIST:
        policy = problem.optimise().policy
        order = fitted_list(problem.repairs, policy, problem.long_run(policy)[0])
    elif name in problem.lists:
        order = problem.lists[name]
    else:
        raise unknown_rule(name, [*problem.lists, FITTED_LIST])
    return _outcome(problem, problem.evaluate_list(order), order=order)


def evaluate_policy(problem: CrewProblem, source: PolicySource) -> NetworkOutcome:
    """Evaluate the table of states that a solve saves, or a priority list in a column ``name``."""
    if not isinstance(source, Policy | Plan):
        records = read_table(source, _LIST_OR_TABLE, place="policy")
        if records.present == {"name"}:
            order = _read_list(problem.compiled.network, records)
            solution = problem.evaluate_list(order)
            solution = replace(solution, warnings=(*solution.warnings, *records.warnings))
            return _outcome(problem, solution, order=order)
    downtime = Problem(problem.repairs.process, Average())
    return _outcome(problem, evaluate_table(downtime, source, problem.compiled.clock.left()))


def mission_of(downtime: Solution, frequency: float = math.nan) -> measures.MissionMeasures:
    """Turn the solver's downtime into availability, with its bounds rounded outwards."""
    unavailability, least, most = np.clip([downtime.objective, *downtime.bounds], 0, 1).tolist()
    # Near 1 the subtraction rounds by more than the solver's whole gap.
    low, high = 1 - most, 1 - least
    low = math.nextafter(low, 0.0) if 1 - low < most else low
    high = math.nextafter(high, 1.0) if 1 - high > least else high
    return measures.MissionMeasures(1 - unavailability, unavailability, (low, high), frequency)


def _read_list(network: Network, records: Records) -> Ints:
    """Read a priority list. What it leaves out comes after it, in the order of the model."""
    faults, failing = Faults(), network.failing.tolist()
    index = NameIndex(network.names, "component or link", faults)
    named = [index.find(name, records.place(row)) for row, name in enumerate(records["name"])]
    faults.raise_any()
    return np.array([each for each in dict.fromkeys([*named, *failing]) if each in failing])


def _outcome(
    problem: CrewProblem,
    downtime: Solution,
    wanted: str = "all",
    *,
    optimised: bool = False,
    order: Ints | None = None,
) -> NetworkOutcome:
    if math.isnan(downtime.objective):
        return problem.without_figure(downtime)
    compiled, repairs, policy = problem.compiled, problem.repairs, downtime.policy
    stationary, frequency, components = problem.long_run(policy)
    mission = mission_of(downtime, frequency)
    fitted = fitted_list(repairs, policy, stationary) if optimised else None
    lists = problem.lists if fitted is None else problem.lists | {FITTED_LIST: fitted}
    solutions = {} if wanted == "objective" else {n: problem.evaluate_list(lists[n]) for n in lists}
    finished = [name for name, each in solutions.items() if each.status == "evaluated"]
    over_time = None
    if wanted == "all" and compiled.model.horizon:
        over_time = measures.uniformisation(policy, ~repairs.mission_live, compiled.model.horizon)
    uptime = _as_uptime(downtime, mission)
    return CrewOutcome.of_mission(
        mission,
        status=downtime.status,
        run=replace(downtime.run, seconds=compiled.clock.seconds),
        policy=policy,
        baselines={name: _baseline(problem, lists[name]) for name in finished},
        warnings=downtime.warnings,
        problem=Problem(uptime.policy.process, Average()),
        solution=uptime,
        network=compiled.network,
        importance=problem.unlimited[1],
        components=components,
        over_time=over_time,
        crew_problem=problem,
        downtime=downtime,
        stationary=stationary,
        order=order,
        fitted=fitted,
        list_solutions=solutions,
    )


def _as_uptime(downtime: Solution, mission: measures.MissionMeasures) -> Solution:
    """Restate a solution on the process whose reward is the time for which the mission is live."""
    process = downtime.policy.process
    process = replace(process, cost=process.durations - process.cost, maximise=True)
    return replace(
        downtime,
        objective=mission.availability,
        bounds=mission.bounds,
        policy=replace(downtime.policy, process=process),
        values=1 - downtime.values,
        bias=None if downtime.bias is None else -downtime.bias,
    )


def _baseline(problem: CrewProblem, order: Ints) -> Baseline:
    mission, network = mission_of(problem.evaluate_list(order)), problem.compiled.network
    metrics = {key: mission.metrics()[key] for key in ("unavailability", "mission_availability")}
    return Baseline(mission.availability, metrics | {"order": network.names_of(order)})
