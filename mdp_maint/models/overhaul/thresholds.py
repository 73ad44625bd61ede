"""Eldred's rule in the cost ratio c, against full optimisation.

With c the price of an unscheduled overhaul over that of a scheduled one, each policy's cost is a
line in c. The rule keeps to the demand policy until the first fixed cycle breaks even with it.
"""

import math
from functools import cache

import numpy as np

from mdp_maint.core.document import Details
from mdp_maint.core.errors import InputError
from mdp_maint.core.figures import Lines, Mark, Series
from mdp_maint.core.table import Table
from mdp_maint.core.wording import number, percent
from mdp_maint.models.overhaul.schema import OverhaulModel
from mdp_maint.models.overhaul.words import objective_label
from mdp_maint.results.baselines import best_baseline, relative_saving
from mdp_maint.results.findings import Findings
from mdp_maint.solvers.envelope import BestAt, Line, envelope, optimal_until
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solve import solve_problem
from mdp_maint.units.formulation import free_problem, space_of
from mdp_maint.units.performance import (
    Performance,
    baselines_of,
    listed_rules,
    policy_performance,
    rule_performance,
)
from mdp_maint.units.schema import Constraints

HIGHEST_RATIO = 1e6
KEY = "costs.unscheduled"


def thresholds(model: OverhaulModel, profile: Profile) -> Findings:
    scheduled = model.costs.scheduled
    if scheduled == 0:
        raise InputError("costs.scheduled", "found 0, so the ratio is undefined", "give its price")
    constrained, unproven = model.constraints != Constraints(), set[float]()
    free = model.replace({KEY: 0})

    def line_of(performance: Performance, c: float = 0.0) -> Line:
        slope = scheduled * performance.cost_coefficients[KEY]
        return Line(c, performance.cost(free) + c * slope, slope)

    @cache
    def best_at(c: float) -> Line:
        problem = free_problem(model.replace({KEY: c * scheduled}), space_of(model))
        solution = solve_problem(problem, profile)
        if math.isnan(solution.objective):
            why = f"at c = {number(c)} the solver gave no figure. {solution.warnings[0]}"
            raise InputError("thresholds", why, "give the solver more time or a wider tolerance")
        if solution.status != "optimal":
            unproven.add(c)
        return line_of(policy_performance(model, solution.policy), c)

    lines = {
        name: line_of(rule_performance(model, rule)) for name, rule in listed_rules(model).items()
    }
    demand = lines.pop("demand")
    break_even = {
        name: max(line.crossing(demand), 0.0)
        if relative_saving(line.slope, demand.slope) > 0
        else math.inf
        for name, line in lines.items()
    }
    cycles = {name: line for name, line in lines.items() if name.startswith("cycle-")}
    rule_switch = min((break_even[name] for name in cycles), default=math.inf)
    c = model.costs.unscheduled / scheduled
    low, high = _demand_range(best_at, demand)

    def rule_at(ratio: float) -> Line:
        return min([demand, *cycles.values()], key=lambda line: line.at(ratio))

    def loss(ratio: float) -> float:
        return relative_saving(rule_at(ratio).at(ratio), best_at(ratio).value, maximise=True)

    # The loss is a line over a concave function between switches, so it peaks at one of them.
    disputed = (high if low == 0 else 0.0, rule_switch)
    ends = [min(end, HIGHEST_RATIO) for end in disputed] if disputed[0] < disputed[1] else []
    worst = max(
        ((loss(end), end) for end in ends if not math.isnan(loss(end))), default=(0.0, math.nan)
    )
    metrics = {
        "ratio": c,
        "break_even": break_even,
        "demand_optimal_from": low,
        "demand_optimal_up_to": high,
        "rule_switch": rule_switch,
        "disagreement": disputed if ends else None,
        "max_loss": worst[0],
        "max_loss_at": worst[1],
        "loss_here": loss(c),
    }
    rows = [
        {"rule": name, "beats demand above c": ratio if math.isfinite(ratio) else "never"}
        for name, ratio in sorted(break_even.items(), key=lambda item: item[1])
    ]

    def details() -> Details:
        switches = {"the optimum leaves demand": high, "the rule leaves demand": rule_switch}
        marks = [Mark(name, x) for name, x in (switches | {"this model": c}).items() if x < 1e4]
        top = 1.6 * max([2.0, *(mark.value for mark in marks)])
        kinks = [piece.end for piece in envelope(rule_at_line, 0.0, top)]
        x = np.unique([*np.linspace(0, top, 41), *kinks, *(mark.value for mark in marks)]).tolist()
        least = [best_at(ratio).value for ratio in x]
        costs = [
            Series("best found" if unproven else "optimal", x, least),
            Series("the rule: demand or a listed cycle", x, [rule_at(r).at(r) for r in x]),
            Series("demand", x, [demand.at(ratio) for ratio in x], "dashed"),
        ]
        axis = "c = unscheduled cost / scheduled cost"
        losses = [Series("loss", x, [loss(ratio) for ratio in x])]
        return Details(
            [
                Lines(
                    "What the rule loses",
                    axis,
                    f"cost above the {'best policy found' if unproven else 'optimum'}",
                    losses,
                    marks,
                    percent_y=True,
                ),
                Lines("Cost against the ratio", axis, objective_label(model), costs, marks),
            ]
        )

    def rule_at_line(ratio: float) -> Line:
        line = rule_at(ratio)
        return Line(ratio, line.at(ratio), line.slope)

    return Findings(
        headline=_verdict(c, loss(c), c not in unproven, constrained),
        notes=_notes(low, high, rule_switch, worst if ends else None, not unproven)
        + _better_rule(model, rule_at(c).at(c), best_at(c).value, c not in unproven),
        metrics=metrics,
        tables=[Table.from_rows("Break-even ratios", rows)],
        warnings=["The constraints are set aside here."] * constrained
        + ["A solve was not proven optimal, so the switch points are approximate."]
        * bool(unproven),
        details=details,
    )


def _demand_range(best_at: BestAt, demand: Line) -> tuple[float, float]:
    """Return the ratios between which the demand rule is optimal: NaN if it never is.

    Its excess over the optimum is convex in c, so it is least where the optimum's slope passes
    its own; that point is found by cutting planes.
    """
    left, right = best_at(0.0), best_at(HIGHEST_RATIO)
    here = left
    while relative_saving(here.value, demand.at(here.x)) > 0:
        x = left.crossing(right)
        if not (left.slope > demand.slope >= right.slope and left.x < x < right.x):
            return math.nan, math.nan
        here = best_at(x)
        left, right = (here, right) if here.slope > demand.slope else (left, here)
    touching = Line(here.x, demand.at(here.x), demand.slope)
    low, high = (optimal_until(best_at, touching, limit) for limit in (0.0, HIGHEST_RATIO))
    return low, high if high < HIGHEST_RATIO else math.inf


def _verdict(c: float, loss: float, proven: bool, constrained: bool) -> str:
    rule = "the rule of thumb (demand or a listed cycle)"
    here = f"at this model's cost ratio c = {number(c, 4)}"
    here += ", and without its constraints," if constrained else ""
    if loss <= 0 and not proven:
        return f"There is no proof here of {rule}: {here} nothing better was found."
    if loss <= 0:
        return f"You may trust {rule}: {here} it is optimal."
    excess = "" if math.isnan(loss) else f"{percent(loss)} "
    return f"Do not rely on {rule}: {here} it costs {excess}more than {_best(proven)}."


def _best(proven: bool) -> str:
    return "the optimum" if proven else "the best policy found"


def _better_rule(model: OverhaulModel, ruled: float, least: float, proven: bool) -> list[str]:
    """Name the best of all cycles and condition rules, if it beats Eldred's choice."""
    baselines = baselines_of(model.replace({"constraints": {}}))
    name = best_baseline(baselines)
    if name is None or not relative_saving(baselines[name].objective, ruled) > 0:
        return []
    excess = relative_saving(baselines[name].objective, least, maximise=True)
    more = "as little as" if excess <= 0 else "more than"
    more = f"{percent(excess)} {more}" if excess > 0 else more
    return [
        f"Of all cycle lengths and condition rules, {name} is the best here, and costs {more} "
        f"{_best(proven)}."
    ]


def _notes(
    low: float, high: float, switch: float, worst: tuple[float, float] | None, proven: bool
) -> list[str]:
    rule = "at every c" if math.isinf(switch) else f"up to c = {number(switch, 7)}"
    if math.isnan(high):
        truth = "it is beaten at every c (tried to 1e6)"
    else:
        start = f"from c = {number(low, 7)} " if low > 0 else ""
        end = (
            f"up to c = {number(high, 7)}"
            if high < math.inf
            else "however high c is (tried to 1e6)"
        )
        truth = f"it is {'optimal' if proven else 'not beaten'} {start}{end}"
    notes = [
        "c is the cost of an unscheduled overhaul over that of a scheduled one. The rule compares "
        f"overhaul on demand with the listed fixed cycles, and keeps to demand {rule}. Against all "
        f"policies{'' if proven else ' found'}, {truth}."
    ]
    if worst is not None:
        notes.append(
            f"Where the rule wrongly keeps to demand, it costs at most {percent(worst[0])} more "
            f"than {_best(proven)} (at c = {number(worst[1], 4)})."
        )
    return notes
