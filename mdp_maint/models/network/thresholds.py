"""Rules of thumb against optimisation, for whichever question a network model asks."""

from typing import Any

import numpy as np

from mdp_maint.core.document import Details
from mdp_maint.core.errors import InputError
from mdp_maint.core.figures import Lines, Series
from mdp_maint.core.table import Table
from mdp_maint.core.wording import amount, between, counted, listed, percent
from mdp_maint.models.network import words
from mdp_maint.models.network.crews.optimum import Dispatcher
from mdp_maint.models.network.crews.size import count_transitions
from mdp_maint.models.network.design.optimum import Designer
from mdp_maint.models.network.design.showing import curve_figure
from mdp_maint.models.network.evaluation import exact_study
from mdp_maint.models.network.measures import measured
from mdp_maint.models.network.results import Study
from mdp_maint.models.network.schema import NetworkModel
from mdp_maint.models.network.scores import METHODS, scores
from mdp_maint.results.findings import Findings
from mdp_maint.solvers.profile import Profile

ENOUGH = 0.01
"""More crews are not tried once downtime is within this share of the least possible."""


def thresholds(model: NetworkModel, profile: Profile) -> Findings:
    study = exact_study(model, profile, "thresholds")
    if len(study.network.candidates):
        return _greedy_by_budget(study)
    return _lists_by_crews(study) if study.network.short_of(model.crews) else _focus_points(study)


def _excess(lost: Any, least: Any, tolerance: float) -> Any:
    """Return the extra downtime as a share of the least; within the tolerance, none."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(lost <= least * (1 + tolerance), 0.0, np.divide(lost, least) - 1)


def _greedy_by_budget(study: Study) -> Findings:
    designer, unit = Designer(study), study.model.cost_unit
    curve, greedy = designer.curve(designer.known), designer.greedy_steps
    budgets = np.union1d(curve.found.cost, greedy.cost)
    least, lost = curve.found.within(budgets), greedy.within(budgets)
    excess = _excess(lost, least, study.clock.profile.tolerance)
    wrong, worst = np.flatnonzero(excess), int(np.argmax(excess))
    rule = "Buying down the greedy list, by gain for money, until the money runs out"
    headline = f"{rule} is {'optimal' if curve.finished else 'not beaten'} at every budget."
    if len(wrong):
        headline = (
            f"{rule} is first beaten at a budget of {amount(budgets[wrong[0]], unit)}. It is worst "
            f"at {amount(budgets[worst], unit)}, with "
            f"{words.more_downtime(excess[worst], curve.finished)}."
        )
    own = "optimal" if curve.finished else "best found"
    columns = {"budget": budgets, own: least, "greedy": lost, "extra downtime": excess}
    formats = {own: "#.4g", "greedy": "#.4g", "extra downtime": ".1%"}
    cut = "The search was cut short by a limit, so the rule may lose more, and at smaller budgets."
    return Findings(
        headline=headline,
        metrics={
            "rule_optimal_below": budgets[wrong[0]] if len(wrong) else np.inf,
            "max_loss": excess[worst],
            "max_loss_at": budgets[worst] if len(wrong) else None,
        },
        tables=[Table("Unavailability by budget", columns, formats)],
        warnings=[cut] * (not curve.finished),
        details=lambda: Details([curve_figure(designer, curve)]),
    )


def _lists_by_crews(study: Study) -> Findings:
    count, rows, warnings = len(study.network.failing), list[dict[str, float]](), []
    rough: dict[int, tuple[float, float]] = {}
    assert study.model.crews is not None
    for crews in range(1, count):
        if count_transitions(count, crews) > study.model.limits.max_transitions:
            warnings.append(f"{counted(crews, 'crew')} would pass limits.max_transitions.")
            continue
        dispatcher = Dispatcher(study, crews)
        solved = {"optimal": dispatcher.best()}
        solved |= {name: dispatcher.of_list(order) for name, order in dispatcher.lists.items()}
        if stopped := [each for each in solved.values() if each.status == "limit"]:
            problem = f"with {counted(crews, 'crew')} the solver stopped. {stopped[0].warnings[0]}"
            raise InputError(
                "thresholds", problem, "give the solver more time or a wider tolerance"
            )
        if solved["optimal"].status != "optimal":
            rough[crews] = solved["optimal"].bounds
        rows.append({"crews": crews} | {name: each.objective for name, each in solved.items()})
        floor = dispatcher.unlimited[0].unavailability
        if crews >= study.model.crews and rows[-1]["optimal"] <= floor * (1 + ENOUGH):
            break
    table = Table.from_rows("Unavailability by crews", rows)
    here = next(row for row in rows if row["crews"] == study.model.crews)
    tolerance = 2 * study.clock.profile.tolerance
    loss = {
        name: float(_excess(here[name], here["optimal"], tolerance)) for name in dispatcher.lists
    }
    best = min(loss, key=loss.__getitem__)
    enough = next((row["crews"] for row in rows if row["optimal"] <= floor * (1 + ENOUGH)), count)
    enough_words = "At most " * bool(warnings) + counted(enough, "crew")
    warnings += [
        f"With {counted(crews, 'crew')} the least unavailability is only known to be "
        f"{between(bounds)}."
        for crews, bounds in rough.items()
    ]
    names = {name: "best found" if rough and name == "optimal" else name for name in table.columns}
    columns = {names[name]: cells for name, cells in table.columns.items()}
    shown = Table(table.title, columns, {names[name]: "#.4g" for name in solved})
    series = [Series(names[name], table.columns["crews"], table.columns[name]) for name in solved]
    return Findings(
        headline=(
            f"With {counted(study.model.crews, 'crew')} the best standard list is {best}, with "
            f"{words.more_downtime(loss[best], study.model.crews not in rough)}. "
            f"{enough_words} can bring downtime within "
            f"{ENOUGH:.0%} of what a crew for every repair would."
        ),
        metrics={"loss_here": loss, "enough_crews": enough, "by_crews": table},
        tables=[shown],
        warnings=warnings,
        details=lambda: Details([Lines(table.title, "crews", "mission unavailability", series)]),
    )


def _focus_points(study: Study) -> Findings:
    """Mooren spends effort by place in the network. Criticality says where it pays."""
    network, count = study.network, study.network.n_components
    _, importance = measured(network, study.diagrams.mission)
    own = (importance.element < count) & (importance.criticality >= 0)
    components, criticality = importance.element[own], importance.criticality[own]
    if not criticality.any():
        problem = "no component's failure bears on the mission, so there is nothing to rank"
        raise InputError("thresholds", problem, "give rates to components that the mission needs")
    points = {method: scores(method, count, network.links)[components] for method in METHODS}
    first = {method: each == each.max() for method, each in points.items()}
    gains = {method: float(criticality[top].max()) for method, top in first.items()}
    picks = [
        f"{method} puts {words.named(network, components[first[method]], 3)} first (at best "
        f"{percent(gains[method])})"
        for method in METHODS
    ]
    names = [network.names[component] for component in components]
    columns = {"component": names, "criticality": criticality, **points}
    return Findings(
        headline=(
            f"Improving {names[0]} pays most: {percent(criticality[0])} of the downtime would go "
            f"if it never failed. Of the scores from structure, {listed(picks)}."
        ),
        metrics={"best": names[0], "best_gain": criticality[0], "gain_by_score": gains},
        tables=[Table("Exact importance beside the scores", columns, {"criticality": ".1%"})],
    )
