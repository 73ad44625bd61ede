"""The headline, notes and tables of an overhaul outcome."""

import math
from dataclasses import replace

from mdp_maint.core.document import Details
from mdp_maint.core.table import Table
from mdp_maint.core.wording import amount, apart, in_full, labelled, number, percent
from mdp_maint.estimation.inspections.findings import source_note
from mdp_maint.models.common.assembly import Presentation, Summary
from mdp_maint.models.common.comparison import SHOWN, comparison_table, versus
from mdp_maint.models.common.unit_bands import band_table, policy_grid
from mdp_maint.models.overhaul.baselines import baseline_of, beats
from mdp_maint.models.overhaul.formulation import MAX_YARD_PERIODS, MIN_AVAILABILITY
from mdp_maint.models.overhaul.present.figures import figures
from mdp_maint.models.overhaul.present.policy import describe_policy
from mdp_maint.models.overhaul.schema import OverhaulModel, constraints_of
from mdp_maint.models.overhaul.solve import OverhaulOutcome
from mdp_maint.results.baselines import best_baseline, relative_saving
from mdp_maint.units.dynamics import OVERHAUL, REPAIR
from mdp_maint.units.formulation import effective_horizon, space_of
from mdp_maint.units.inspections import estimate_of
from mdp_maint.units.rules import find_rule

EASING = {
    "max_yard_periods": ("one more period in the yard", 1.0),
    "min_availability": ("a floor one percentage point lower", 0.01),
}
"""By constraint, the step for which its shadow price is quoted: in words, and in its own unit."""


def objective_label(model: OverhaulModel) -> str:
    """Name the objective, with its unit."""
    if model.discount < 1:
        return labelled("discounted cost", model.cost_unit)
    return labelled("lifetime cost" if model.life else "cost per period", model.cost_unit)


def summarise(model: OverhaulModel, outcome: OverhaulOutcome) -> Summary:
    """Label the objective, and say which work the policy plans."""
    if outcome.performance is None:
        return Summary(objective_label(model))
    stays, names = outcome.performance.yard_stays, {OVERHAUL: "overhauls", REPAIR: "repairs"}
    planned = " and ".join(name for action, name in names.items() if stays[action] > 0)
    return Summary(objective_label(model), f"planned {planned}" if planned else "only on failure")


def present(model: OverhaulModel, outcome: OverhaulOutcome) -> Presentation:
    """Say what to do, what that saves, and on what records an optimum rests."""
    if outcome.status == "infeasible":
        shown = Presentation(headline=_why_infeasible(model, dict(outcome.solution.unmet)))
    else:
        shown = _policy_presentation(outcome) if outcome.has_objective else Presentation()
    if model.inspections is None or outcome.given:
        return shown
    fitted = estimate_of(model.inspections, model.conditions, model.time_unit)
    metrics = {**shown.metrics, "inspections": fitted.intervals.counts}
    return replace(shown, notes=[*shown.notes, source_note(fitted)], metrics=metrics)


def _policy_presentation(outcome: OverhaulOutcome) -> Presentation:
    model, performance = outcome.model, outcome.performance
    assert performance is not None
    feasible = baseline_of(model, performance).feasible
    grid = policy_grid(outcome.solution.policy, space_of(model))
    bands, tables = band_table(grid), [_comparison(outcome, feasible)]
    saving = versus(outcome.objective, outcome.baselines, bounds=outcome.bounds)
    if name := _optimal_rule(outcome):
        advice = f"Overhaul {outcome.rules[name].words}: the {name} rule is already optimal"
    elif name := outcome.rule_name:
        advice = f"Overhaul {find_rule(name, model.conditions, ()).words} ({name}); {saving}"
    else:
        assert outcome.occupation is not None
        words, cases = describe_policy(grid, outcome.occupation)
        advice, tables = f"{words}; {saving}", [*tables, *cases]
    yard = f"{percent(outcome.metrics['yard_share'])} of {'life' if model.life else 'the time'}"
    metrics = {}
    if model.life:
        metrics["in_yard_by_age"] = performance.in_yard
        metrics["overhaul_count_distribution"] = outcome.overhaul_counts
    return Presentation(
        headline=f"{advice}; {yard} in the yard.",
        notes=[_cycles_note(outcome), *_constraint_notes(outcome)],
        tables=tables,
        warnings=[] if feasible else ["This policy breaks the model's constraints."],
        metrics=metrics,
        bands=bands,
        details=lambda: Details(figures(outcome, grid, objective_label(model)), [bands]),
    )


def _optimal_rule(outcome: OverhaulOutcome) -> str | None:
    """Return the name of a feasible baseline that is proven to cost as little as the optimum."""
    (low, high), cost = outcome.bounds, outcome.objective
    if outcome.status != "optimal" or high - low > SHOWN * abs(cost):
        return None
    rivals = outcome.baselines.items()
    return best_baseline({n: b for n, b in rivals if relative_saving(cost, b.objective) == 0})


def _comparison(outcome: OverhaulOutcome, feasible: bool) -> Table:
    model = outcome.model
    per, label = "" if model.life else " per period", objective_label(model)
    columns = {f"planned{per}": "scheduled_overhauls", f"forced{per}": "unscheduled_overhauls"}
    if model.repair is not None:
        columns[f"repairs{per}"] = "repairs"
    formats = dict.fromkeys(columns, ".2f" if model.life else ".4f") | {"in the yard": ".1%"}
    columns["in the yard"] = "yard_share"
    return comparison_table(outcome, label, columns, formats, feasible=feasible)


def _cycles_note(outcome: OverhaulOutcome) -> str:
    """Say which cycles were searched, and name the best if the baselines leave it out."""
    length, cost, longest = outcome.best_cycle
    lengths = "any length" if longest is None else f"up to {longest:,} periods"
    if math.isinf(cost):
        return f"No cycle of {lengths} meets the constraints."
    allowed = " that meets the constraints" if constraints_of(outcome.model) else ""
    note = f"No cycle of {lengths}{allowed} beats the best rule below"
    # A cycle that loses to the demand rule is of no interest: longer ones only approach it.
    rivals = (b for name, b in outcome.baselines.items() if not name.startswith("condition-"))
    if beats(cost, rivals):
        return f"{note}; the best is cycle-{length}, at {number(cost)}."
    return f"{note}."


def _constraint_notes(outcome: OverhaulOutcome) -> list[str]:
    notes = []
    # The prices at a policy that is not optimal do not show which constraints bind.
    prices = outcome.metrics.get("shadow_prices", {}) if outcome.status == "optimal" else {}
    for key, price in prices.items():
        what, step = EASING[key]
        saving = f"at the margin, {what} saves {amount(price * step, outcome.model.cost_unit, 4)}"
        notes.append(f"{key} binds: {saving}." if price > 0 else f"{key} costs nothing here.")
    if outcome.solution.policy.weights is not None:
        notes.append("In some states the policy randomises; --out gives the probabilities.")
    return notes


def _why_infeasible(model: OverhaulModel, least: dict[str, float]) -> str:
    """Name the constraint that cannot be met. ``least`` is the least usage that each allows."""
    cap, floor = model.constraints.max_yard_periods, model.constraints.min_availability
    fewest = least.pop(MAX_YARD_PERIODS, 0.0)
    if cap is not None and fewest > cap:
        return (
            f"No policy meets {MAX_YARD_PERIODS} = {in_full(cap)}: the fewest "
            f"expected periods in the yard are {apart(fewest, cap)}."
        )
    keys = " together with ".join(f"{k} = {in_full(v)}" for k, v in constraints_of(model).items())
    if not least or floor is None:
        return f"No policy meets {keys}."
    name = max(least, key=least.__getitem__)
    best = 1 - least[name] / (1.0 if model.life else effective_horizon(None, model.discount))
    if best < floor:
        where = name.removeprefix(MIN_AVAILABILITY)
        return f"No policy meets {keys}: availability{where} cannot exceed {apart(best, floor)}."
    return f"No policy meets {keys}: each limit can be met alone, but not all at once."
