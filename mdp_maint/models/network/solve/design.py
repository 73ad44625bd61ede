"""Redundancy allocation: which candidate links and spares to buy, for a budget or a target."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mdp_maint.core.arrays import Bools
from mdp_maint.core.errors import Faults
from mdp_maint.core.policy import Plan
from mdp_maint.core.records import Column
from mdp_maint.core.status import SolverRun
from mdp_maint.core.table import Table
from mdp_maint.core.wording import amount, number
from mdp_maint.files.tables import read_table
from mdp_maint.models.common.kind import PolicySource, Request
from mdp_maint.models.network.algorithms import branch_and_bound as search
from mdp_maint.models.network.algorithms.branch_and_bound import DesignSearch
from mdp_maint.models.network.algorithms.measures import steady_state
from mdp_maint.models.network.algorithms.pareto_front import ParetoFront, at_most
from mdp_maint.models.network.algorithms.transfer_matrices import (
    TransferMatrices,
    transfer_matrices,
)
from mdp_maint.models.network.baselines import PURCHASE_RULES, DesignGoal, purchases
from mdp_maint.models.network.formulation import CompiledModel
from mdp_maint.models.network.schema.building import NameIndex
from mdp_maint.models.network.schema.rates import complement
from mdp_maint.models.network.solve.outcome import AvailabilityOutcome, NetworkOutcome
from mdp_maint.results.baselines import Baseline, rule_named

_METHOD = "branch and bound on a decision diagram"
_STOPPED = (
    "The search stopped at limits.design_seconds, or the solver's time_limit or max_iterations."
)
_PLAN = (Column("candidate", "text", aliases=("name",)), Column("buy", "flag", required=False))


@dataclass(frozen=True, eq=False)
class DesignProblem:
    """A model's design problem. A *design* is a flag for each stage of the transfer matrices."""

    compiled: CompiledModel

    @cached_property
    def matrices(self) -> TransferMatrices:
        """The mission's BDD, with a stage for each candidate that bears on it."""
        return transfer_matrices(self.compiled.network, self.compiled.bdds.mission)

    @cached_property
    def goal(self) -> DesignGoal:
        """The model's budget, and its target as an unavailability."""
        budget, target = self.compiled.model.budget, self.compiled.model.target
        return DesignGoal(math.inf if budget is None else budget, target and complement(target))

    @property
    def tolerance(self) -> float:
        """The tolerance of a search: half of the profile's, to leave room for rounding."""
        return self.compiled.clock.profile.tolerance / 2

    @cached_property
    def by_rule(self) -> dict[str, list[tuple[Bools, float]]]:
        """Each rule's designs and their unavailabilities, purchase by purchase."""
        return {rule: purchases(self.matrices, rule, self.goal) for rule in PURCHASE_RULES}

    @cached_property
    def greedy_front(self) -> ParetoFront:
        """What the greedy rule buys, one after another, with no limit on its money."""
        return self._front(purchases(self.matrices, "greedy", DesignGoal(math.inf, None)))

    @cached_property
    def initial_front(self) -> ParetoFront:
        """The incumbents before any search: the rules' designs, and buying everything."""
        everything = np.ones(len(self.matrices), bool)
        designs = [step for steps in self.by_rule.values() for step in steps]
        return self._front([*designs, (everything, self.matrices.evaluate(everything)[0])])

    def bought(self, design: Bools) -> Bools:
        """Return a design as a flag for each of the network's candidates."""
        bought = np.zeros(len(self.compiled.network.candidates), bool)
        bought[self.matrices.candidate[design]] = True
        return bought

    def names_bought(self, design: Bools) -> list[str]:
        """Return the names of what a design buys, in the order of the model."""
        network = self.compiled.network
        return network.names_of(network.candidates[self.bought(design)])

    def optimise(self) -> DesignSearch:
        """Search for the best design within the budget, or the cheapest that meets the target."""
        (budget, target), front = self.goal, self.initial_front
        if target is None:
            cutoff = search.budget_cutoff(budget, self.tolerance)
        else:
            cutoff = search.target_cutoff(target, budget)
            budget = min(budget, front.cost_to_reach(target))
        return self._search(cutoff, front, budget, self.compiled.model.limits.design_seconds)

    def trade_off(self, front: ParetoFront) -> DesignSearch:
        """Search for the whole Pareto front of unavailability and cost, from a part of it."""
        cutoff, front = search.pareto_cutoff(self.tolerance), front.union(self.greedy_front)
        return self._search(cutoff, front, math.inf, self.compiled.model.limits.curve_seconds)

    def _front(self, designs: list[tuple[Bools, float]]) -> ParetoFront:
        rows, unavailability = map(np.array, zip(*designs, strict=True))
        return ParetoFront.of(rows @ self.matrices.cost, unavailability, rows)

    def _search(
        self, cutoff: search.Cutoff, front: ParetoFront, budget: float, seconds: float
    ) -> DesignSearch:
        clock = self.compiled.clock
        deadline, most = clock.deadline(seconds), clock.profile.max_iterations or math.inf
        return search.branch_and_bound(
            self.matrices, cutoff, front, budget=budget, deadline=deadline, max_batches=most
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class DesignOutcome(AvailabilityOutcome):
    """A design and its availability. With a target, the objective is its cost."""

    design_problem: DesignProblem
    curve: DesignSearch | None = None
    """The search for the Pareto front, if the design was optimised and all is wanted."""
    rule: str = ""
    """The name of the rule, if the design is a rule's."""

    @property
    def meets_goal(self) -> bool:
        """Whether the design is within the budget and, but for rounding, meets the target."""
        error = self.design_problem.compiled.bdds.mission.rounding_error
        least = self.mission.unavailability * (1 - error)
        return self.design_problem.goal.is_met(self.metrics["cost"], least)


@dataclass(frozen=True, eq=False, kw_only=True)
class NoDesignOutcome(NetworkOutcome):
    """No design that was found meets the target, or supplies the mission, within the budget."""

    design_problem: DesignProblem
    incumbents: ParetoFront
    curve: DesignSearch | None


def solve(problem: DesignProblem, request: Request) -> NetworkOutcome:
    """Find the best design by branch and bound, and the Pareto front too if all is wanted."""
    best, (budget, target), clock = problem.optimise(), problem.goal, problem.compiled.clock
    curve = problem.trade_off(best.incumbents) if request.wanted == "all" else None
    front = (curve or best).incumbents
    index = front.index_within(budget) if target is None else front.index_reaching(target)
    if index is None or not problem.goal.is_met(front.cost[index], front.unavailability[index]):
        return _no_design(problem, best, curve)
    design = _without_redundant(problem.matrices, front.designs[index])
    outcome = _outcome(problem, problem.bought(design), request.wanted)
    if best.finished and outcome.mission.availability == 0:
        return _no_design(problem, best, curve)
    low, high = bounds = _bounds(problem, outcome, best)
    # A finished search has held the downtime to the tolerance, more finely than these bounds show.
    scale = outcome.objective
    if not best.finished and outcome.maximise:
        # Near 100% every design is within the tolerance, so it is applied to the downtime.
        scale = min(scale, outcome.mission.unavailability)
    proven = high - low <= clock.profile.tolerance * scale
    run = SolverRun(_METHOD, clock.seconds, best.batches)
    stopped = "" if best.finished else _stop_reason(problem, bounds)
    return replace(outcome, run=run, bounds=bounds, curve=curve).concluded(proven, stopped)


def evaluate_rule(problem: DesignProblem, name: str) -> DesignOutcome:
    """Evaluate what a rule of thumb buys."""
    design, _ = rule_named(name, problem.by_rule)[-1]
    return replace(_outcome(problem, problem.bought(design), "all"), rule=name)


def evaluate_policy(problem: DesignProblem, source: PolicySource) -> DesignOutcome:
    """Evaluate a table of candidates. Each is bought unless a column ``buy`` says no."""
    records, faults = read_table(source, _PLAN, place="policy"), Faults()
    network = problem.compiled.network
    index = NameIndex(network.names_of(network.candidates), "candidate", faults)
    bought, seen = np.zeros(len(network.candidates), bool), set()
    for row, name in enumerate(records["candidate"]):
        if (at := index.find(name, records.place(row))) is not None:
            if at in seen:
                faults.add(records.place(row), f"{name!r} is listed twice", "keep one row")
            seen.add(at)
            bought[at] = "buy" not in records.present or records["buy"][row] == 1
    faults.raise_any()
    return replace(_outcome(problem, bought, "all"), warnings=tuple(records.warnings))


def _without_redundant(matrices: TransferMatrices, design: Bools) -> Bools:
    """Drop whatever adds nothing to the rest, the most costly first."""
    design = design.copy()
    while True:
        unavailability, flipped = matrices.evaluate(design)
        redundant = np.flatnonzero(design & at_most(flipped, unavailability))
        if not len(redundant):
            return design
        design[redundant[np.argmax(matrices.cost[redundant])]] = False


def _outcome(problem: DesignProblem, bought: Bools, wanted: str) -> DesignOutcome:
    network = problem.compiled.network
    outcome = DesignOutcome.of_network(
        problem.compiled,
        network.with_purchases(bought),
        whole=wanted == "all",
        policy=_plan(problem, bought),
        baselines={} if wanted == "objective" else _baselines(problem),
        design_problem=problem,
    )
    elements = network.candidates[bought]
    cost = math.fsum(network.cost[elements])
    if problem.goal.max_unavailability is not None:
        outcome = replace(outcome, objective=cost, bounds=(cost, cost), maximise=False)
    metrics = {"cost": cost, **outcome.metrics, "bought": network.names_of(elements)}
    return replace(outcome, metrics=metrics)


def _plan(problem: DesignProblem, bought: Bools) -> Plan:
    network, matrices = problem.compiled.network, problem.matrices
    unavailability, flipped = matrices.evaluate(bought[matrices.candidate])
    otherwise = np.full(len(bought), unavailability)
    otherwise[matrices.candidate] = flipped
    rows = np.argsort(~bought, kind="stable")
    columns = {
        "candidate": network.names_of(network.candidates[rows]),
        "buy": bought[rows],
        "cost": network.cost[network.candidates[rows]],
        "unavailability_otherwise": otherwise[rows],
    }
    return Plan(Table("Candidates", columns))


def _baselines(problem: DesignProblem) -> dict[str, Baseline]:
    compiled, goal, baselines = problem.compiled, problem.goal, {}
    for name, (*_, (design, unavailability)) in problem.by_rule.items():
        network = compiled.network.with_purchases(problem.bought(design))
        mission, _ = steady_state(network, compiled.bdds.mission)
        cost = problem.matrices.cost_of(design)
        metrics = {"cost": cost, **mission.metrics(), "bought": problem.names_bought(design)}
        objective = mission.availability if goal.max_unavailability is None else cost
        baselines[name] = Baseline(objective, metrics, goal.is_met(cost, unavailability))
    return baselines


def _bounds(
    problem: DesignProblem, outcome: DesignOutcome, best: DesignSearch
) -> tuple[float, float]:
    budget, target = problem.goal
    if target is not None:
        return min(best.lower_bound.cost_to_reach(target), outcome.objective), outcome.objective
    cutoff = search.tightened(best.incumbents.unavailability_at(budget), problem.tolerance)
    least = min(best.lower_bound.unavailability_at(budget), cutoff)
    return outcome.bounds[0], max(outcome.bounds[1], 1 - float(least))


def _stop_reason(problem: DesignProblem, bounds: tuple[float, float]) -> str:
    """Say why the status is ``limit``, as any solver's first warning does."""
    if problem.goal.max_unavailability is None:
        better = f"has an availability above {number(bounds[1], 9)}"
    else:
        better = f"meets the target for under {amount(bounds[0], problem.compiled.model.cost_unit)}"
    return f"{_STOPPED} This is the best design found, and none {better}."


def _no_design(
    problem: DesignProblem, best: DesignSearch, curve: DesignSearch | None
) -> NoDesignOutcome:
    budget, target = problem.goal
    least = best.lower_bound.cost_to_reach(1.0 if target is None else target)
    proven = best.finished or not at_most(least, budget) or least == math.inf
    return NoDesignOutcome(
        status="infeasible" if proven else "limit",
        run=SolverRun(_METHOD, problem.compiled.clock.seconds, best.batches),
        bounds=(-math.inf if proven else least, math.inf),
        maximise=target is None,
        warnings=() if proven else (_STOPPED,),
        network=problem.compiled.network,
        design_problem=problem,
        incumbents=(curve or best).incumbents,
        curve=curve,
    )
