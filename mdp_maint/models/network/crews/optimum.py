"""The best repair priority, and the priority lists beside it."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average, Problem
from mdp_maint.core.progress import report_progress
from mdp_maint.core.status import SolverRun
from mdp_maint.models.network.crews.lists import FITTED, fitted_list, fixed_lists
from mdp_maint.models.network.crews.process import Repairs, build
from mdp_maint.models.network.measures import Importance, Mission, measured
from mdp_maint.models.network.results import Study
from mdp_maint.solvers.evaluate import evaluate_policy
from mdp_maint.solvers.solution import Solution
from mdp_maint.solvers.solve import solve_problem

FIRST_GUESS = "importance-per-time"


@dataclass(frozen=True, eq=False)
class Dispatcher:
    study: Study
    crews: int
    _evaluated: dict[bytes, Solution] = field(default_factory=dict)

    @cached_property
    def repairs(self) -> Repairs:
        report_progress(f"building {1 << len(self.study.network.failing):,} states")
        return build(self.study.network, self.crews)

    @cached_property
    def unlimited(self) -> tuple[Mission, Importance]:
        """The network with every repair begun at once, which no policy can beat."""
        return measured(self.study.network, self.study.diagrams.mission)

    @cached_property
    def lists(self) -> dict[str, Ints]:
        return fixed_lists(self.study.network, self.unlimited[1])

    def with_fitted(self, policy: Policy, time_in_state: Floats) -> dict[str, Ints]:
        return self.lists | {FITTED: fitted_list(self.repairs, policy, time_in_state)}

    def of_policy(self, policy: Policy) -> Solution:
        return evaluate_policy(policy, Average(), self.study.clock.left())

    def of_list(self, order: Ints) -> Solution:
        if (key := order.tobytes()) not in self._evaluated:
            self._evaluated[key] = self.of_policy(self.repairs.by_priority(order))
        return self._evaluated[key]

    def best(self, previous: object = None) -> Solution:
        """Minimise downtime, so that the tolerance bites however near 100% the availability is."""
        problem, clock = Problem(self.repairs.process, Average()), self.study.clock
        solution = solve_problem(problem, clock.left(), self._start(previous))
        (least, most), tolerance = solution.bounds, clock.profile.tolerance
        if solution.status == "optimal" and most - least > tolerance * (1 - most):
            # The mission is mostly down, so the same gap is a larger share of its availability.
            finer = max(tolerance * (1 - most) / 2, 1e-13)
            solution = solve_problem(problem, clock.left(tolerance=finer), solution)
        floor = min(1 - self.unlimited[0].bounds[1], solution.objective)
        return replace(solution, bounds=(max(solution.bounds[0], floor), solution.bounds[1]))

    def _start(self, previous: object) -> Solution:
        process = self.repairs.process
        if isinstance(previous, Solution) and np.array_equal(
            previous.policy.process.first_choice, process.first_choice
        ):
            return replace(previous, policy=Policy(process, previous.policy.choice))
        return Solution(
            status="limit",
            objective=math.nan,
            bounds=(0.0, 1.0),
            policy=self.repairs.by_priority(self.lists[FIRST_GUESS]),
            values=np.zeros(process.n_states),
            run=SolverRun("first guess", 0.0),
        )
