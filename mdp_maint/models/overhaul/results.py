"""From a solver's answer to a result that a person can read."""

from dataclasses import replace

import numpy as np

from mdp_maint.core.document import Details
from mdp_maint.core.wording import amount, apart, in_full
from mdp_maint.models.common.comparison import SHOWN, no_figure
from mdp_maint.models.common.unit_bands import band_table, main_boxes, policy_grid
from mdp_maint.models.overhaul import words
from mdp_maint.models.overhaul.figures import figures
from mdp_maint.models.overhaul.recursions import overhaul_counts
from mdp_maint.models.overhaul.schema import OverhaulModel
from mdp_maint.results.result import Result
from mdp_maint.solvers.solution import Solution
from mdp_maint.units.dynamics import CONTINUE
from mdp_maint.units.formulation import (
    MAX_YARD_PERIODS,
    MIN_AVAILABILITY,
    lifetime,
    space_of,
)
from mdp_maint.units.performance import (
    Performance,
    baselines_of,
    choice_uses,
    performance_of,
    policy_performance,
)
from mdp_maint.units.rules import decision_rule_of
from mdp_maint.units.schema import Constraints

BOXES_IN_TABLE = 4


def brief_result(
    model: OverhaulModel,
    solution: Solution,
    *,
    baselines: bool,
    performance: Performance | None = None,
) -> Result:
    """Return the numbers alone."""
    result = Result(
        kind=model.kind,
        status=solution.status,
        solver=solution.run,
        objective_label=words.objective_label(model),
        warnings=solution.warnings,
        baselines=baselines_of(model) if baselines else {},
        internals=solution,
    )
    if solution.status == "infeasible":
        return replace(result, warnings=(), headline=_why_infeasible(model, solution))
    if np.isnan(solution.objective):
        headline = no_figure(result.objective_label, solution.bounds)
        return replace(result, bounds=solution.bounds, headline=headline)
    policy = replace(solution.policy, listed=space_of(model).working)
    performance = performance or policy_performance(model, policy)
    metrics = performance.metrics(model)
    constrained = model.constraints != Constraints()
    if constrained and solution.status != "evaluated":
        metrics["shadow_prices"] = _shadow_prices(model, solution)
    planned = [
        name
        for name, count in zip(("overhauls", "repairs"), performance.jobs[1:3], strict=True)
        if count > 0
    ]
    return replace(
        result,
        objective=solution.objective,
        bounds=solution.bounds,
        policy=policy,
        values=solution.values,
        metrics=metrics,
        slopes={} if constrained else performance.slopes(model),
        decision="planned " + " and ".join(planned) if planned else "only on failure",
    )


def full_result(model: OverhaulModel, solution: Solution, rule_words: str = "") -> Result:
    """Return the numbers with their words, tables and figures."""
    if solution.status == "infeasible" or np.isnan(solution.objective):
        return brief_result(model, solution, baselines=True)
    space, policy = space_of(model), solution.policy
    uses = choice_uses(space, model.discount, policy)
    performance = performance_of(space, model.discount, uses)
    result = brief_result(model, solution, baselines=True, performance=performance)
    baselines = result.baselines
    own = replace(performance.baseline(model), objective=result.objective)
    grid = policy_grid(policy, space)
    jobs = uses * (space.process.action != CONTINUE)
    work = np.add.reduceat(jobs * (space.jobs[2] > 0)[space.job], space.process.first_choice[:-1])
    boxes = main_boxes(grid, work, BOXES_IN_TABLE)

    tables = [words.comparison(model, result.status, own, baselines)]
    close = result.bounds[1] - result.bounds[0] <= SHOWN * abs(result.objective)
    proven = result.status == "optimal" and close
    matched = words.matching_rule(own.objective, baselines) if proven else None
    if not matched and not rule_words:
        planned = float(work[space.working].sum())
        rule_words = words.policy_words(grid, boxes, planned)
        if len(boxes) > words.BOXES_IN_HEADLINE:
            tables.append(words.work_table(model, grid, boxes, planned))
    notes = [words.cycles_note(model, baselines), *_constraint_notes(model, result)]
    metrics, warnings = dict(result.metrics), list(result.warnings)
    if model.life:
        counts = overhaul_counts(space.dynamics, decision_rule_of(policy, space))
        metrics |= {"in_yard_by_age": performance.in_yard, "overhaul_count_distribution": counts}
    if not own.feasible:
        warnings.append("This policy breaks the model's constraints.")
    bands = band_table(grid)
    return replace(
        described := replace(result, metrics=metrics, warnings=warnings, bands=bands),
        headline=words.already_optimal(model, matched, result)
        if matched
        else words.headline(model, rule_words, result),
        notes=notes,
        tables=tables,
        details=lambda: Details(figures(model, described, grid), [bands]),
    )


def _shadow_prices(model: OverhaulModel, solution: Solution) -> dict[str, float]:
    """Return the saving per unit by which each constraint is eased, at all ages at once."""
    prices = dict.fromkeys(
        (f"constraints.{key}" for key, value in model.constraints if value is not None), 0.0
    )
    for name, price in solution.shadow_prices.items():
        prices[name.split()[0]] += price * (1.0 if model.life else lifetime(model))
    return {key.removeprefix("constraints."): price for key, price in prices.items()}


def _constraint_notes(model: OverhaulModel, result: Result) -> list[str]:
    notes = []
    easing = {
        "max_yard_periods": ("one more period in the yard", 1.0),
        "min_availability": ("a floor one percentage point lower", 0.01),
    }
    # The prices at a policy that is not optimal do not show which constraints bind.
    prices = result.metrics.get("shadow_prices", {}) if result.status == "optimal" else {}
    for key, price in prices.items():
        what, step = easing[key]
        worth = f"at the margin, {what} saves {amount(price * step, model.cost_unit, 4)}"
        notes.append(f"{key} binds: {worth}." if price > 0 else f"{key} costs nothing here.")
    if result.internals.policy.weights is not None:
        notes.append("In some states the policy draws lots; --out gives the chances.")
    return notes


def _why_infeasible(model: OverhaulModel, solution: Solution) -> str:
    total, floor = model.constraints.max_yard_periods, model.constraints.min_availability
    least = dict(solution.unmet)
    if total is not None and least.get(MAX_YARD_PERIODS, 0) > total:
        return (
            f"No policy meets {MAX_YARD_PERIODS} = {in_full(total)}: the fewest "
            f"expected periods in the yard are {apart(least[MAX_YARD_PERIODS], total)}."
        )
    keys = " together with ".join(
        f"constraints.{key} = {in_full(value)}"
        for key, value in model.constraints
        if value is not None
    )
    least.pop(MAX_YARD_PERIODS, None)
    if not least or floor is None:
        return f"No policy meets {keys}."
    name = max(least, key=least.__getitem__)
    best = 1 - least[name] / (1.0 if model.life else lifetime(model))
    if best < floor:
        where = name.removeprefix(MIN_AVAILABILITY)
        return f"No policy meets {keys}: availability{where} cannot exceed {apart(best, floor)}."
    return f"No policy meets {keys}: each limit can be met alone, but not all at once."
