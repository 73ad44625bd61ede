"""Rules of thumb against optimisation, for whichever question a network model asks.

A loss is the extra downtime of a rule, as a share of the least.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mdp_maint.core.document import Details
from mdp_maint.core.errors import InputError
from mdp_maint.core.figures import Lines, Series
from mdp_maint.core.table import Table
from mdp_maint.core.wording import amount, between, counted, listed, percent
from mdp_maint.models.network.algorithms.measures import steady_state
from mdp_maint.models.network.formulation import CompiledModel, compile_or_refuse
from mdp_maint.models.network.present.design import front_figure
from mdp_maint.models.network.schema import NetworkModel
from mdp_maint.models.network.schema.checks import count_transitions
from mdp_maint.models.network.schema.rates import SCORE_METHODS, structural_scores
from mdp_maint.models.network.solve.crews import CrewProblem
from mdp_maint.models.network.solve.design import DesignProblem
from mdp_maint.results.thresholds import ThresholdResult
from mdp_maint.solvers.profile import Profile

ENOUGH_CREWS_MARGIN = 0.01
"""More crews are not tried once downtime is within this share of the least possible."""


class _ByCrews(NamedTuple):
    """The optimum and the standard lists, for each number of crews that was tried."""

    unavailability: dict[int, dict[str, float]]
    loss: dict[int, dict[str, float]]
    enough: int
    too_large: list[int]
    unproven: dict[int, tuple[float, float]]
    """The bounds on the least unavailability, where they are wider than the tolerance."""


def thresholds(model: NetworkModel, profile: Profile) -> ThresholdResult:
    """Compare the greedy list, the priority lists or the structural scores with the optimum."""
    compiled = compile_or_refuse(model, profile, "thresholds")
    if len(compiled.network.candidates):
        return _by_budget(DesignProblem(compiled))
    if model.crews and compiled.network.is_short_of(model.crews):
        return _present_by_crews(model.crews, _by_crews(compiled, model.crews))
    return _by_score(compiled)


def _loss(unavailability: Any, least: Any, tolerance: float) -> Any:
    """Return the extra downtime as a share of the least; within the tolerance, none."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = np.divide(unavailability, least)
    return np.where(unavailability <= least * (1 + tolerance), 0.0, ratio - 1)


def _by_budget(problem: DesignProblem) -> ThresholdResult:
    """Set the greedy list against the Pareto front, at each cost at which either changes."""
    curve, (budget, target) = problem.trade_off(problem.initial_front), problem.goal
    fronts = problem.greedy_front, curve.incumbents
    tolerance = problem.compiled.clock.profile.tolerance
    budgets = np.union1d(*(front.cost for front in fronts))
    greedy, least = (front.unavailability_at(budgets) for front in fronts)
    loss = _loss(greedy, least, tolerance)
    own_greedy, own_least = (front.unavailability_at(budget) for front in fronts)
    beaten, worst = budgets[loss > 0], int(np.argmax(loss))
    first, worst_loss = float(beaten.min(initial=math.inf)), float(loss[worst])

    unit, proven = problem.compiled.model.cost_unit, curve.finished
    rule = "Buying down the greedy list, by gain for money, until the money runs out"
    headline = f"{rule} is {'optimal' if proven else 'not beaten'} at every budget."
    if len(beaten):
        headline = (
            f"{rule} is first beaten at a budget of {amount(first, unit)}. It is worst at "
            f"{amount(budgets[worst], unit)}, with {_more_downtime(worst_loss, proven)}."
        )
    best = "optimal" if proven else "best found"
    columns = {"budget": budgets, best: least, "greedy": greedy, "extra downtime": loss}
    formats = {best: "#.4g", "greedy": "#.4g", "extra downtime": ".1%"}
    cut = "The search was cut short by a limit, so the rule may lose more, and at smaller budgets."
    return ThresholdResult(
        headline=headline,
        metrics={
            "rule_optimal_below": first,
            "max_loss": worst_loss,
            "max_loss_at": budgets[worst] if len(beaten) else None,
        },
        tables=[Table("Unavailability by budget", columns, formats)],
        warnings=[] if proven else [cut],
        details=lambda: Details([front_figure(problem, curve)]),
        variable="budget",
        optimal_threshold=first,
        loss=float(_loss(own_greedy, own_least, tolerance)) if target is None else math.nan,
        worst_loss=worst_loss,
    )


def _by_crews(compiled: CompiledModel, own_crews: int) -> _ByCrews:
    count, tolerance = len(compiled.network.failing), 2 * compiled.clock.profile.tolerance
    unavailability, loss, enough, too_large, unproven = {}, {}, count, [], {}
    for crews in range(1, count):
        if count_transitions(count, crews) > compiled.model.limits.max_transitions:
            too_large.append(crews)
            continue
        problem = CrewProblem(compiled, crews)
        best = problem.optimise()
        solved = {"optimal": best} | {n: problem.evaluate_list(o) for n, o in problem.lists.items()}
        if stopped := [each for each in solved.values() if each.status == "limit"]:
            why = f"with {counted(crews, 'crew')} the solver stopped. {stopped[0].warnings[0]}"
            raise InputError("thresholds", why, "give the solver more time or a wider tolerance")
        if best.status != "optimal":
            unproven[crews] = best.bounds
        row = unavailability[crews] = {name: each.objective for name, each in solved.items()}
        loss[crews] = {n: float(_loss(row[n], best.objective, tolerance)) for n in problem.lists}
        if best.objective <= problem.unlimited[0].unavailability * (1 + ENOUGH_CREWS_MARGIN):
            enough = min(enough, crews)
            if crews >= own_crews:
                break
    return _ByCrews(unavailability, loss, enough, too_large, unproven)


def _present_by_crews(crews: int, found: _ByCrews) -> ThresholdResult:
    title, loss = "Unavailability by crews", found.loss[crews]
    best = min(loss, key=loss.__getitem__)
    table = Table.from_rows(title, ({"crews": k, **row} for k, row in found.unavailability.items()))
    columns = {"best found" if found.unproven else "optimal": table.columns["optimal"]}
    columns |= {name: table.columns[name] for name in loss}
    tried = table.columns["crews"]
    series = [Series(name, tried, cells) for name, cells in columns.items()]
    warnings = [f"{counted(k, 'crew')} would pass limits.max_transitions." for k in found.too_large]
    warnings += [
        f"With {counted(k, 'crew')} the least unavailability is only known to be {between(bounds)}."
        for k, bounds in found.unproven.items()
    ]
    return ThresholdResult(
        headline=(
            f"With {counted(crews, 'crew')} the best standard list is {best}, with "
            f"{_more_downtime(loss[best], crews not in found.unproven)}. "
            f"{'At most ' if found.too_large else ''}{counted(found.enough, 'crew')} can bring "
            f"downtime within {ENOUGH_CREWS_MARGIN:.0%} of what a crew for every repair would."
        ),
        metrics={"loss_here": loss, "enough_crews": found.enough, "by_crews": table},
        tables=[Table(title, {"crews": tried} | columns, dict.fromkeys(columns, "#.4g"))],
        warnings=warnings,
        details=lambda: Details([Lines(title, "crews", "mission unavailability", series)]),
        variable="crews",
        loss=loss[best],
        worst_loss=max(each[best] for each in found.loss.values()),
    )


def _by_score(compiled: CompiledModel) -> ThresholdResult:
    """Set Mooren's structural scores against criticality, as guides to what to improve.

    A score's gain is the greatest criticality among the components that it puts first. The loss is
    that of making the better score's pick perfect, in place of the most critical component.
    """
    network, count = compiled.network, compiled.network.n_components
    _, importance = steady_state(network, compiled.bdds.mission)
    own = (importance.element < count) & (importance.criticality >= 0)
    components, criticality = importance.element[own], importance.criticality[own]
    if not criticality.any():
        problem = "no component's failure bears on the mission, so there is nothing to rank"
        raise InputError("thresholds", problem, "give rates to components that the mission needs")
    scores = {m: structural_scores(m, count, network.links)[components] for m in SCORE_METHODS}
    gain = {m: float(criticality[score == score.max()].max()) for m, score in scores.items()}
    by_score, least = np.maximum(1 - np.array([max(gain.values()), criticality[0]]), 0)

    names, picks = network.names_of(components), []
    for method, score in scores.items():
        first = listed([names[at] for at in np.flatnonzero(score == score.max())], most=3)
        picks.append(f"{method} puts {first} first (at best {percent(gain[method])})")
    columns = {"component": names, "criticality": criticality, **scores}
    return ThresholdResult(
        headline=(
            f"Improving {names[0]} pays most: {percent(criticality[0])} of the downtime would go "
            f"if it never failed. Of the scores from structure, {listed(picks)}."
        ),
        metrics={"best": names[0], "best_gain": criticality[0], "gain_by_score": gain},
        tables=[Table("Exact importance beside the scores", columns, {"criticality": ".1%"})],
        loss=float(_loss(by_score, least, compiled.clock.profile.tolerance)),
    )


def _more_downtime(loss: float, proven: bool) -> str:
    best = "the optimum" if proven else "the best found"
    if math.isinf(loss):
        return f"downtime where {best} has none"
    return f"{percent(loss) if loss else 'no'} more downtime than {best}"
