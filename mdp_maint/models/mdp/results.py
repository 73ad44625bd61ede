"""From a solver's answer on any process to a result."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mdp_maint.core.arrays import Labelled, read_only
from mdp_maint.core.document import Details
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average, Problem, Total
from mdp_maint.core.table import Table
from mdp_maint.core.wording import USUAL_DIGITS, digits_for, number, supported
from mdp_maint.models.common.comparison import comparison_table, no_figure, versus
from mdp_maint.models.mdp import words
from mdp_maint.models.mdp.figures import figures
from mdp_maint.models.mdp.measures import is_settled, measured, with_secondary_costs
from mdp_maint.models.mdp.question import NAMES
from mdp_maint.results.baselines import Baseline
from mdp_maint.results.result import Result, enclosure
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution

MAX_COLUMNS = 3
"""Of secondary costs, beside the objective on one screen."""


def result_of(
    problem: Problem,
    solution: Solution,
    units: words.Units,
    baselines: Mapping[str, Baseline],
    given: Profile | None = None,
) -> Result:
    """Describe a solver's answer, or a policy that was ``given`` and evaluated by that profile."""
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
        scope="" if given else words.scope(problem),
        given=given is not None,
        metrics=metrics,
        warnings=solution.warnings,
        baselines=baselines,
        internals=solution,
    )
    if solution.status == "infeasible":
        headline = words.why_infeasible(problem, solution)
        return replace(result, warnings=(), headline=headline, values=read_only(solution.values))
    result = replace(result, objective=solution.objective, bounds=solution.bounds)
    if math.isnan(solution.objective):
        return replace(result, headline=no_figure(label, solution.bounds))
    own, unmet = (
        measured(problem, solution, given)
        if given
        else (with_secondary_costs(problem, solution), [])
    )
    metrics |= own.metrics
    if solution.shadow_prices:
        metrics["shadow_prices"] = solution.shadow_prices
    policy, decision = solution.policy, words.decision(problem, solution.policy)
    tables = [words.policy_table(problem, solution, label)]
    if baselines:
        tables.append(_comparison(problem, result, own))
    result = replace(
        result,
        policy=replace(policy, listed=~criterion.goal if isinstance(criterion, Total) else None),
        values=read_only(solution.values),
        bands=_step_bands(policy),
        decision=decision,
        headline=f"{decision[0].upper()}{decision[1:]}. {_outcome(problem, result, own)}",
        notes=_notes(problem, solution, own),
        warnings=[*solution.warnings, *(words.broken(problem, own, name) for name in unmet)],
        tables=tables,
    )
    return replace(result, details=lambda: Details(figures(problem, result)))


def _outcome(problem: Problem, result: Result, own: Baseline) -> str:
    """Give the objective as far as its bounds support it, and what it saves."""
    proven = result.status in ("optimal", "evaluated")
    figure = supported(result.objective, result.bounds, digits_for([result.objective]))
    if proven and result.objective == 0:
        figure = "0"
    clause = _saving(problem, result) if own.feasible else "the constraints are not met"
    sentence = f"The {result.objective_label} is {figure}{'; ' if clause else ''}{clause}."
    if proven or result.given:
        return sentence
    return f"{sentence} This policy is not proven optimal: {enclosure(result)}."


def _saving(problem: Problem, result: Result) -> str:
    if problem.process.n_choices == problem.process.n_states:
        return ""
    objectives = [rule.objective for rule in result.baselines.values()]
    if not objectives or not is_settled(result.internals) or any(map(math.isnan, objectives)):
        return ""
    if all(map(math.isinf, objectives)):
        return f"no rule of thumb {words.aim(problem)}"
    saving = versus(result.objective, result.baselines, maximise=result.maximise)
    return saving if saving.startswith("no ") else f"that {saving}"


def _comparison(problem: Problem, result: Result, own: Baseline) -> Table:
    def flat(entry: Baseline) -> Baseline:
        # A rule with no finite objective is last, and not for having broken a constraint.
        feasible = entry.feasible or math.isinf(entry.objective)
        return Baseline(entry.objective, entry.metrics.get("secondary_costs", {}), feasible)

    rules = {name: flat(entry) for name, entry in result.baselines.items()}
    entries, limits = [flat(own), *rules.values()], words.limits_of(problem)
    shown = sorted(flat(own).metrics, key=lambda name: name not in limits)[:MAX_COLUMNS]
    digits = {
        name: digits_for((entry.metrics.get(name, math.nan) for entry in entries), limits.get(name))
        for name in shown
    } | {result.objective_label: digits_for([own.objective])}
    return comparison_table(
        "evaluated" if result.given else result.status,
        flat(own),
        rules,
        label=result.objective_label,
        columns={name: name for name in shown},
        formats={name: f",.{count}g" for name, count in digits.items() if count > USUAL_DIGITS},
        maximise=result.maximise,
    )


def _notes(problem: Problem, solution: Solution, own: Baseline) -> list[str]:
    notes, values = [], solution.values
    if isinstance(problem.criterion, Average) and is_settled(solution):
        low, high = float(values.min()), float(values.max())
        if not math.isclose(low, high, rel_tol=1e-5) and not math.isnan(low):
            notes.append(f"That depends on the start: it is {number(low)} to {number(high)}.")
    for name, price in solution.shadow_prices.items():
        worth = f"easing the limit is worth {number(price, 4)} per unit, at the margin"
        effect = f": {worth if price > 0 else 'its limit costs nothing here'}"
        used = f"{name} is {words.secondary_cost(problem, own, name)}"
        notes.append(f"{used}{effect if solution.status == 'optimal' else ''}.")
    if solution.policy.weights is not None:
        when = (
            ", anew at each visit and not by share of time"
            if problem.process.duration is not None
            else ""
        )
        notes.append(f"In some states the policy randomises{when}; --out gives the probabilities.")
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
