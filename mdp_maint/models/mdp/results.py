"""From a solver's answer on any process to a result."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Floats, Labelled, read_only
from mdp_maint.core.findings import Details
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average, Problem, Total
from mdp_maint.core.result import Baseline, Result
from mdp_maint.core.table import Table
from mdp_maint.core.wording import number
from mdp_maint.models.comparison import comparison_table, versus
from mdp_maint.models.mdp import words
from mdp_maint.models.mdp.figures import figures
from mdp_maint.models.mdp.question import NAMES
from mdp_maint.models.mdp.undiscounted import for_policy
from mdp_maint.solvers.constrained.pricing import FEASIBLE
from mdp_maint.solvers.evaluate import occupation
from mdp_maint.solvers.solution import Solution


def uses_of(problem: Problem, policy: Policy) -> Floats:
    """Return how often each choice is taken, weighted as the criterion weighs its cost."""
    uses: Floats = np.atleast_2d(occupation(policy, for_policy(problem, policy).criterion)).sum(
        axis=0
    )
    return uses


def measured(problem: Problem, solution: Solution) -> Baseline:
    """Return a policy's secondary costs, and whether they are within the constraints."""
    amounts, limits = problem.process.secondary_costs, problem.limits
    if not math.isfinite(solution.objective):
        return Baseline(solution.objective, feasible=False)
    if not amounts:
        return Baseline(solution.objective)
    uses = uses_of(problem, solution.policy)
    totals = {name: float(uses @ amount) for name, amount in amounts.items()}
    allowed = limits is None or all(
        totals[name] <= most + FEASIBLE * (abs(most) or np.abs(amounts[name]).max())
        for name, most in zip(limits.names, limits.at_most.tolist(), strict=True)
    )
    return Baseline(solution.objective, {"secondary_costs": totals}, allowed)


def result_of(
    problem: Problem, solution: Solution, units: words.Units, baselines: Mapping[str, Baseline]
) -> Result:
    process, criterion = problem.process, problem.criterion
    label = words.objective_label(problem, units)
    size = {"states": process.n_states, "choices": process.n_choices}
    metrics: dict[str, Any] = {"criterion": NAMES[type(criterion)], **size}
    result = Result(
        kind="mdp",
        status=solution.status,
        solver=solution.run,
        objective_label=label,
        maximise=process.maximise,
        metrics=metrics,
        warnings=solution.warnings,
        baselines=baselines,
        internals=solution,
    )
    if solution.status == "infeasible":
        headline = words.why_infeasible(problem, solution)
        return replace(result, warnings=(), headline=headline, values=read_only(solution.values))
    if math.isnan(solution.objective):
        return replace(result, bounds=solution.bounds, headline="No policy was found in time.")
    own, policy = measured(problem, solution), solution.policy
    metrics |= own.metrics
    if solution.shadow_prices:
        metrics["shadow_prices"] = solution.shadow_prices
    decision = words.decision(problem, policy)
    saving = versus(own.objective, baselines, maximise=process.maximise)
    tables = [words.policy_table(problem, solution, label)]
    if baselines:
        tables.append(_comparison(result, own))
    broken = problem.limits is not None and not own.feasible
    result = replace(
        result,
        objective=solution.objective,
        bounds=solution.bounds,
        policy=replace(policy, listed=~criterion.goal if isinstance(criterion, Total) else None),
        values=read_only(solution.values),
        bands=_step_bands(policy),
        decision=decision,
        headline=f"{decision[0].upper()}{decision[1:]}. The {label} is {number(own.objective)}"
        + (f"; {'' if saving.startswith('no ') else 'that '}{saving}." if saving else "."),
        notes=_notes(problem, solution, own),
        warnings=[*solution.warnings, *["This policy breaks the constraints."] * broken],
        tables=tables,
    )
    return replace(result, details=lambda: Details(figures(problem, result)))


def _comparison(result: Result, own: Baseline) -> Table:
    def flat(entry: Baseline) -> Baseline:
        return replace(entry, metrics=entry.metrics.get("secondary_costs", {}))

    return comparison_table(
        result.status,
        flat(own),
        {name: flat(entry) for name, entry in result.baselines.items()},
        label=result.objective_label,
        columns={name: name for name in list(flat(own).metrics)[:3]},
        maximise=result.maximise,
    )


def _notes(problem: Problem, solution: Solution, own: Baseline) -> list[str]:
    notes, values = [], solution.values
    if isinstance(problem.criterion, Average):
        low, high = float(values.min()), float(values.max())
        if not math.isclose(low, high, rel_tol=1e-5):
            notes.append(f"That depends on the start: it is {number(low)} to {number(high)}.")
    for name, price in solution.shadow_prices.items():
        used = f"{name} is {number(own.metrics['secondary_costs'][name])}"
        worth = f"easing the limit is worth {number(price, 4)} per unit, at the margin"
        notes.append(f"{used}: {worth if price > 0 else 'its limit costs nothing here'}.")
    if solution.policy.weights is not None:
        notes.append("In some states the policy draws lots; --out gives the chances.")
    return notes


def _step_bands(policy: Policy) -> Table | None:
    """Return a row for each state and run of steps with one action."""
    if policy.choice.ndim == 1 or policy.weights is not None:
        return None
    process, choice = policy.process, policy.choice
    changes = np.ones(choice.shape, bool)
    np.not_equal(choice[1:], choice[:-1], out=changes[1:])
    state, step = np.nonzero(changes.T)
    columns = {
        **process.state_columns(state),
        "step_from": step,
        "step_to": (np.roll(step, -1) - 1) % len(choice),
        "action": Labelled(process.action, process.action_names)[choice[step, state]],
    }
    return Table("Policy", columns)
