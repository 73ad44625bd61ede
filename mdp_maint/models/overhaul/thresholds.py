"""Eldred's rule in the cost ratio c, against full optimisation.

With c the price of an unscheduled overhaul over that of a scheduled one, each policy's cost is a
line in c, so the optimum is concave and piecewise linear. The rule keeps to the demand policy until
the first fixed cycle breaks even with it.
"""

import math
from functools import cache

import numpy as np

from mdp_maint.core.document import Details
from mdp_maint.core.errors import InputError
from mdp_maint.core.figures import Lines, Mark, Series
from mdp_maint.core.table import Table
from mdp_maint.core.wording import number, percent
from mdp_maint.models.common.comparison import excess_words, optimum_name, relative_excess
from mdp_maint.models.overhaul.baselines import baselines_of, rules_of
from mdp_maint.models.overhaul.present.presentation import objective_label
from mdp_maint.models.overhaul.schema import OverhaulModel, constraints_of
from mdp_maint.results.baselines import best_baseline, relative_saving
from mdp_maint.results.thresholds import ThresholdResult
from mdp_maint.solvers.envelope import Line, envelope, optimal_until
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solve import solve_problem
from mdp_maint.units.formulation import space_of, unconstrained_problem
from mdp_maint.units.performance import Performance, policy_performance, rule_performance
from mdp_maint.units.rules import named_rules
from mdp_maint.units.schema import cycles_of

KEY = "costs.unscheduled"
HIGHEST_RATIO = 1e6
"""Where the search ends: far past any real ratio, yet the scheduled cost outweighs rounding."""
HIGHEST_MARK = 1e4
"""A switch further out would squeeze the rest of a figure against its axis."""


class CostRatioAnalysis:
    """Parametric analysis in c: the exact switch points of the rule and of the optimum.

    Attributes
    ----------
    ratio
        The model's own c.
    break_even
        By listed rule, the c above which it beats the demand rule: infinite if it never does.
    rule_switch
        The least of these among the cycles.
    low, high
        The ratios between which the demand rule is optimal: NaN if it never is.
    disagreement
        The range in which the rule wrongly keeps to demand, if there is one.
    max_loss, max_loss_at
        The most that the rule loses in that range, as a share of the optimum, and where.
    unproven
        The ratios solved so far at which the solver proved no optimum.
    """

    def __init__(self, model: OverhaulModel, profile: Profile) -> None:
        self.model, self.profile, self.unproven = model, profile, set[float]()
        self.ratio = model.costs.unscheduled / model.costs.scheduled
        self._free_failures, self.best_at = model.replace({KEY: 0}), cache(self._solve_at)
        listed = named_rules(model.conditions, cycles_of(model))
        lines = {name: self._line(rule_performance(model, rule)) for name, rule in listed.items()}
        self.demand = lines.pop("demand")
        self.break_even = {name: self._break_even(line) for name, line in lines.items()}
        self._cycles = {name: line for name, line in lines.items() if name.startswith("cycle-")}
        self.rule_switch = min((self.break_even[name] for name in self._cycles), default=math.inf)
        self.low, self.high = self._demand_range()
        start = self.high if self.low == 0 else 0.0
        self.disagreement = (start, self.rule_switch) if start < self.rule_switch else None
        # The loss is a line over a concave function between switches, so it peaks at one of them.
        ends = [min(end, HIGHEST_RATIO) for end in self.disagreement or ()]
        losses = [(self.loss(end), end) for end in ends if math.isfinite(self.loss(end))]
        self.max_loss, self.max_loss_at = max(losses, default=(0.0, math.nan))

    def rule_at(self, c: float) -> Line:
        """Return the cost line of the rule's choice at ``c``: demand, or a listed cycle."""
        line = min([self.demand, *self._cycles.values()], key=lambda line: line.at(c))
        return Line(c, line.at(c), line.slope)

    def loss(self, c: float) -> float:
        """Return the share of the optimum by which the rule costs more at ``c``."""
        return relative_excess(self.rule_at(c).value, self.best_at(c).value)

    def _line(self, performance: Performance, c: float = 0.0) -> Line:
        slope = self.model.costs.scheduled * performance.cost_coefficients[KEY]
        return Line(c, performance.cost(self._free_failures) + c * slope, slope)

    def _solve_at(self, c: float) -> Line:
        priced = self.model.replace({KEY: c * self.model.costs.scheduled})
        solution = solve_problem(unconstrained_problem(priced, space_of(priced)), self.profile)
        if math.isnan(solution.objective):
            why = f"at c = {number(c)} the solver gave no figure. {solution.warnings[0]}"
            raise InputError("thresholds", why, "give the solver more time or a wider tolerance")
        if solution.status != "optimal":
            self.unproven.add(c)
        return self._line(policy_performance(priced, solution.policy), c)

    def _break_even(self, line: Line) -> float:
        fails_less = relative_saving(line.slope, self.demand.slope) > 0
        return max(line.crossing(self.demand), 0.0) if fails_less else math.inf

    def _demand_range(self) -> tuple[float, float]:
        """Find a ratio at which the demand rule is optimal, and then the ends of that range.

        Its excess over the optimum is convex in c, so it is least where the optimum's slope passes
        its own. Kelley's (1960) cutting planes find that point exactly, in fewer solves than a
        root finder that ignores the slopes.
        """
        demand, left, right = self.demand, self.best_at(0.0), self.best_at(HIGHEST_RATIO)
        here = left
        while relative_saving(here.value, demand.at(here.x)) > 0:
            x = left.crossing(right)
            if not (left.slope > demand.slope >= right.slope and left.x < x < right.x):
                return math.nan, math.nan
            here = self.best_at(x)
            left, right = (here, right) if here.slope > demand.slope else (left, here)
        tangent = Line(here.x, demand.at(here.x), demand.slope)
        low, high = (optimal_until(self.best_at, tangent, end) for end in (0.0, HIGHEST_RATIO))
        return low, high if high < HIGHEST_RATIO else math.inf


def thresholds(model: OverhaulModel, profile: Profile) -> ThresholdResult:
    """Say at what cost ratio the rule and the optimum leave demand, and what the rule loses."""
    if model.costs.scheduled == 0:
        raise InputError("costs.scheduled", "found 0, so the ratio is undefined", "give its price")
    found = CostRatioAnalysis(model, profile)
    loss = found.loss(found.ratio)
    names = sorted(found.break_even, key=found.break_even.__getitem__)
    ratios = [found.break_even[name] for name in names]
    shown = [ratio if math.isfinite(ratio) else "never" for ratio in ratios]
    table = Table("Break-even ratios", {"rule": names, "beats demand above c": shown})
    warnings = ["The constraints are set aside here."] if constraints_of(model) else []
    if found.unproven:
        warnings.append("A solve was not proven optimal, so the switch points are approximate.")
    return ThresholdResult(
        variable=f"{KEY} / costs.scheduled",
        rule_threshold=found.rule_switch,
        optimal_threshold=found.high,
        loss=loss,
        worst_loss=max(found.max_loss, loss),
        headline=_verdict(found, loss),
        notes=[*_switch_notes(found), *_better_rule_note(found)],
        metrics={
            "ratio": found.ratio,
            "break_even": found.break_even,
            "demand_optimal_from": found.low,
            "demand_optimal_up_to": found.high,
            "rule_switch": found.rule_switch,
            "disagreement": found.disagreement,
            "max_loss": found.max_loss,
            "max_loss_at": found.max_loss_at,
            "loss_here": loss,
        },
        tables=[table],
        saved=[table.with_columns({"break_even": ratios})],
        warnings=warnings,
        details=lambda: _figures(found),
    )


def _verdict(found: CostRatioAnalysis, loss: float) -> str:
    rule, proven = "the rule of thumb (demand or a listed cycle)", found.ratio not in found.unproven
    here = f"at this model's cost ratio c = {number(found.ratio, 4)}"
    here += ", and without its constraints," if constraints_of(found.model) else ""
    if loss <= 0 and not proven:
        return f"There is no proof here of {rule}: {here} nothing better was found."
    if loss <= 0:
        return f"You may trust {rule}: {here} it is optimal."
    return f"Do not rely on {rule}: {here} it costs {excess_words(loss, optimum_name(proven))}."


def _switch_notes(found: CostRatioAnalysis) -> list[str]:
    switch, proven = found.rule_switch, not found.unproven
    rule = "at every c" if math.isinf(switch) else f"up to c = {number(switch, 7)}"
    if math.isnan(found.high):
        truth = "it is beaten at every c (tried to 1e6)"
    else:
        start = f"from c = {number(found.low, 7)} " if found.low > 0 else ""
        endless = "however high c is (tried to 1e6)"
        end = f"up to c = {number(found.high, 7)}" if found.high < math.inf else endless
        truth = f"it is {'optimal' if proven else 'not beaten'} {start}{end}"
    notes = [
        "c is the cost of an unscheduled overhaul over that of a scheduled one. The rule compares "
        f"overhaul on demand with the listed fixed cycles, and keeps to demand {rule}. Against all "
        f"policies{'' if proven else ' found'}, {truth}."
    ]
    if found.disagreement is not None:
        notes.append(
            f"Where the rule wrongly keeps to demand, it costs at most {percent(found.max_loss)} "
            f"more than {optimum_name(proven)} (at c = {number(found.max_loss_at, 4)})."
        )
    return notes


def _better_rule_note(found: CostRatioAnalysis) -> list[str]:
    """Name the best of all cycles and condition rules, if it beats Eldred's choice."""
    model, c = found.model.replace({"constraints": {}}), found.ratio
    baselines = baselines_of(model, rules_of(model))
    name = best_baseline(baselines)
    if name is None or not relative_saving(baselines[name].objective, found.rule_at(c).value) > 0:
        return []
    excess = relative_excess(baselines[name].objective, found.best_at(c).value)
    more = excess_words(excess, optimum_name(c not in found.unproven))
    return [f"Of all cycle lengths and condition rules, {name} is the best here, and costs {more}."]


def _figures(found: CostRatioAnalysis) -> Details:
    points = {"the optimum leaves demand": found.high, "the rule leaves demand": found.rule_switch}
    points["this model"] = found.ratio
    marks = [Mark(name, c) for name, c in points.items() if c < HIGHEST_MARK]
    top = 1.6 * max([2.0, *(mark.value for mark in marks)])
    kinks = [piece.end for piece in envelope(found.rule_at, 0.0, top)]
    x = np.unique([*np.linspace(0, top, 41), *kinks, *(mark.value for mark in marks)]).tolist()
    least = [found.best_at(c).value for c in x]
    costs = [
        Series("best found" if found.unproven else "optimal", x, least),
        Series("the rule: demand or a listed cycle", x, [found.rule_at(c).value for c in x]),
        Series("demand", x, [found.demand.at(c) for c in x], "dashed"),
    ]
    axis = "c = unscheduled cost / scheduled cost"
    above = f"cost above {optimum_name(not found.unproven)}"
    losses = [Series("loss", x, [found.loss(c) for c in x])]
    loss = Lines("What the rule loses", axis, above, losses, marks, percent_y=True)
    cost = Lines("Cost against the ratio", axis, objective_label(found.model), costs, marks)
    return Details([loss, cost])
