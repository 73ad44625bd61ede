"""The summary and the presentation of an outcome: headline, notes, comparison and bands."""

import math
from dataclasses import replace

import numpy as np

from mdp_maint.core.arrays import Labelled
from mdp_maint.core.document import Details
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average, Problem
from mdp_maint.core.table import Table
from mdp_maint.core.wording import USUAL_DIGITS, capitalised, digits_for, number, supported
from mdp_maint.models.common.assembly import Presentation, Summary
from mdp_maint.models.common.bands import runs
from mdp_maint.models.common.comparison import comparison_table, versus, with_subject
from mdp_maint.models.mdp.baselines import is_settled
from mdp_maint.models.mdp.present import sentences
from mdp_maint.models.mdp.present.figures import figures
from mdp_maint.models.mdp.solve import MdpOutcome
from mdp_maint.results.baselines import Baseline
from mdp_maint.results.result import enclosure
from mdp_maint.solvers.solution import Solution

MAX_COLUMNS = 3
"""Of secondary costs, beside the objective on one screen."""


def summarise(outcome: MdpOutcome) -> Summary:
    """Name the objective, the decision and what the optimum is taken over."""
    problem = outcome.problem
    return Summary(
        sentences.objective_label(problem, outcome.units),
        sentences.decision(problem, outcome.solution.policy) if outcome.has_objective else "",
        "" if outcome.given else sentences.scope(problem),
    )


def present(outcome: MdpOutcome) -> Presentation:
    """Say what to choose in each state, what that costs, and how the rules of thumb compare."""
    problem, solution = outcome.problem, outcome.solution
    if outcome.status == "infeasible":
        return Presentation(headline=sentences.why_infeasible(problem, solution))
    if not outcome.has_objective:
        return Presentation()
    summary = summarise(outcome)
    label = summary.objective_label
    tables = [sentences.policy_table(problem, solution, label)]
    if outcome.baselines:
        tables.append(_comparison(outcome, label))
    return Presentation(
        headline=f"{capitalised(summary.decision)}. {_objective_sentence(outcome, label)}",
        notes=_notes(problem, solution, outcome.own),
        tables=tables,
        warnings=[sentences.broken(problem, outcome.own, name) for name in outcome.unmet],
        bands=_step_bands(solution.policy),
        details=lambda: Details(figures(outcome, label)),
    )


def _objective_sentence(outcome: MdpOutcome, label: str) -> str:
    """Give the objective as far as its bounds support it, and what it saves."""
    proven = outcome.status in ("optimal", "evaluated")
    figure = supported(outcome.objective, outcome.bounds, digits_for([outcome.objective]))
    if proven and outcome.objective == 0:
        figure = "0"
    clause = _saving(outcome) if outcome.own.feasible else "the constraints are not met"
    sentence = f"The {label} is {figure}{'; ' if clause else ''}{clause}."
    if proven or outcome.given:
        return sentence
    return f"{sentence} This policy is not proven optimal: {enclosure(outcome)}."


def _saving(outcome: MdpOutcome) -> str:
    problem = outcome.problem
    if problem.process.n_choices == problem.process.n_states:
        return ""
    objectives = [rule.objective for rule in outcome.baselines.values()]
    if not objectives or not is_settled(outcome.solution) or any(map(math.isnan, objectives)):
        return ""
    if all(map(math.isinf, objectives)):
        return f"no rule of thumb {sentences.aim(problem)}"
    saving = versus(outcome.objective, outcome.baselines, maximise=outcome.maximise)
    return with_subject("that", saving)


def _comparison(outcome: MdpOutcome, label: str) -> Table:
    def flat(entry: Baseline) -> Baseline:
        # A rule with no finite objective is last, and not for having broken a constraint.
        feasible = entry.feasible or math.isinf(entry.objective)
        return Baseline(entry.objective, entry.metrics.get("secondary_costs", {}), feasible)

    own, rules = flat(outcome.own), {name: flat(each) for name, each in outcome.baselines.items()}
    entries, limits = [own, *rules.values()], sentences.limits_of(outcome.problem)
    shown = sorted(own.metrics, key=lambda name: name not in limits)[:MAX_COLUMNS]
    digits = {
        name: digits_for((entry.metrics.get(name, math.nan) for entry in entries), limits.get(name))
        for name in shown
    } | {label: digits_for([own.objective])}
    formats = {name: f",.{count}g" for name, count in digits.items() if count > USUAL_DIGITS}
    status = "evaluated" if outcome.given else outcome.status
    compared = replace(outcome, status=status, metrics=own.metrics, baselines=rules)
    columns = {name: name for name in shown}
    return comparison_table(compared, label, columns, formats, feasible=own.feasible)


def _notes(problem: Problem, solution: Solution, own: Baseline) -> list[str]:
    notes, values = [], solution.values
    if isinstance(problem.criterion, Average) and is_settled(solution):
        low, high = float(values.min()), float(values.max())
        if not math.isclose(low, high, rel_tol=1e-5) and not math.isnan(low):
            notes.append(f"That depends on the start: it is {number(low)} to {number(high)}.")
    for name, price in solution.shadow_prices.items():
        margin = f"easing the limit is worth {number(price, 4)} per unit, at the margin"
        effect = f": {margin if price > 0 else 'its limit costs nothing here'}"
        figure, limit = own.metrics["secondary_costs"][name], sentences.limits_of(problem)[name]
        used = f"{name} is {number(figure, digits_for([figure], limit))}"
        notes.append(f"{used}{effect if solution.status == 'optimal' else ''}.")
    if solution.policy.weights is not None:
        timed = problem.process.duration is not None
        when = ", anew at each visit and not by share of time" if timed else ""
        notes.append(f"In some states the policy randomises{when}; --out gives the probabilities.")
    return notes


def _step_bands(policy: Policy) -> Table | None:
    """Return a row for each state and run of steps with one action."""
    if policy.choice.ndim == 1 or policy.weights is not None:
        return None
    process, choice = policy.process, policy.choice
    steps = len(choice)
    # No two states share a choice, so no run goes from one state into the next.
    first, last = runs([choice.T.ravel()])
    state, step = np.divmod(first, steps)
    columns = {
        **process.state_columns(state),
        "step_from": step,
        "step_to": last % steps,
        "action": Labelled(process.action, process.action_names)[choice[step, state]],
    }
    return Table("Policy", columns)
