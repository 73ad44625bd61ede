"""The presentation of a fleet's outcome, and its tables."""

from dataclasses import replace

from mdp_maint.core.document import Details
from mdp_maint.core.figures import Figure
from mdp_maint.core.table import Table
from mdp_maint.core.wording import labelled
from mdp_maint.models.common.assembly import Presentation, Summary
from mdp_maint.models.common.comparison import comparison_table
from mdp_maint.models.common.unit_bands import band_table, policy_grid
from mdp_maint.models.fleet.algorithms.pareto_front import ParetoStep, gaps_in
from mdp_maint.models.fleet.formulation.distribution import moments
from mdp_maint.models.fleet.formulation.options import policy_of, timeline_of, unit_model
from mdp_maint.models.fleet.formulation.problem import Fleet, SizingProblem
from mdp_maint.models.fleet.present import figures, sentences
from mdp_maint.models.fleet.schema.model import FleetModel, names_of
from mdp_maint.models.fleet.solve import FleetOutcome
from mdp_maint.results.baselines import best_baseline
from mdp_maint.units.formulation import space_of


def cost_label(model: FleetModel) -> str:
    """Name the objective, with its unit."""
    return labelled("fleet cost", model.cost_unit)


def summarise(model: FleetModel, outcome: FleetOutcome) -> Summary:
    """Name the objective and the fleet, and say which policies an optimum is taken over."""
    decision = sentences.decision(outcome.fleet) if outcome.fleet else ""
    scope = "" if outcome.status == "evaluated" else sentences.scope(model)
    return Summary(cost_label(model), decision, scope)


def present(model: FleetModel, outcome: FleetOutcome) -> Presentation:
    """Describe the fleet beside the rules of thumb, or say why there is none."""
    problem, fleet, split = outcome.sizing_problem, outcome.fleet, outcome.split_fleet
    warnings = [sentences.if_split(model, split, fleet)] if split else []
    if fleet is None:
        headline, notes = sentences.no_fleet(model, outcome)
        return Presentation(headline=headline, notes=notes, warnings=warnings)
    warnings += sentences.violations(problem, fleet)
    warnings += sentences.wrongly_accepted(problem, outcome.baseline_fleets)
    warnings += sentences.between_checkpoints(problem, timeline_of(model, fleet))
    bound = outcome.relaxation_bound
    checked = {} if bound is None else {"relaxation_bound": bound}
    return Presentation(
        headline=sentences.headline(model, outcome, fleet),
        notes=sentences.notes(model, outcome, fleet),
        metrics={"confidence_by_checkpoint": 1 - fleet.risks(problem.constraints[:1])[0]},
        extra={**checked, "generated_policies": _generated_policies(model, fleet)},
        warnings=warnings,
        tables=[_fleet_table(model, fleet), _comparison(model, outcome)],
        details=lambda: _details(model, outcome, fleet),
    )


def _details(model: FleetModel, outcome: FleetOutcome, fleet: Fleet) -> Details:
    problem, rules = outcome.sizing_problem, outcome.baseline_fleets
    timelines = {"this fleet": timeline_of(model, fleet)}
    rival = best_baseline(outcome.baselines)
    if rival and not rules[rival].fleet.same_as(fleet):
        timelines[f"rule of thumb ({rival})"] = timeline_of(model, rules[rival].fleet)
    drawn: list[Figure] = [
        figures.cost_against_confidence(problem, outcome.front, rules, cost_label(model), fleet),
        *figures.over_time(model, problem, timelines),
        figures.units_available(problem, fleet),
    ]
    tables = [front_table(model, outcome.front), _checkpoint_table(problem, fleet)]
    return Details(drawn, [*tables, *_generated_policies(model, fleet).values()])


def _fleet_table(model: FleetModel, fleet: Fleet) -> Table:
    columns = {
        "group": names_of(model),
        "units": fleet.counts,
        "policy": [option.label for option in fleet.options],
        labelled("unit cost", model.cost_unit): [option.cost for option in fleet.options],
        "in the yard, at worst": fleet.unavailability.max(axis=1),
    }
    if not any(columns["policy"]):
        del columns["policy"]
    return Table("The fleet", columns, {"in the yard, at worst": ".1%"})


def _comparison(model: FleetModel, outcome: FleetOutcome) -> Table:
    probabilities = {"confidence": "confidence_achieved", "claimed": "confidence_claimed"}
    if model.yard is not None:
        probabilities["yard full"] = "berths_exceeded"
    columns = {"units": "size", **probabilities}
    formats = dict.fromkeys(("confidence", "claimed", "yard full"), ".2%")
    note = "Confidence is exact. Rules claim theirs by the normal approximation, or the binomial."
    feasible = outcome.metrics.get("feasible", True)
    return comparison_table(
        outcome, cost_label(model), columns, formats, note=note, feasible=feasible
    )


def _checkpoint_table(problem: SizingProblem, fleet: Fleet) -> Table:
    mean, variance = moments(fleet.counts, fleet.unavailability)
    events = map(sentences.event, problem.constraints)
    confidences = dict(zip(events, 1 - fleet.risks(problem.constraints), strict=True))
    normal = problem.constraints[0].normal_confidence(fleet.size, mean, variance)
    confidences["the first, by the normal approximation"] = normal
    columns = {"period": list(problem.checkpoints), "expected available": fleet.size - mean}
    formats = {"expected available": ".2f", **dict.fromkeys(confidences, ".3%")}
    return Table("Confidence at each checkpoint", columns | confidences, formats)


def _generated_policies(model: FleetModel, fleet: Fleet) -> dict[str, Table]:
    """Return, by group, each generated policy in use as bands of states."""
    tables = {}
    for option in fleet.in_use:
        if option.yard_prices:
            name, space = names_of(model)[option.group], space_of(unit_model(model, option.group))
            table = band_table(policy_grid(policy_of(model, option), space))
            tables[name] = replace(table, title=f"The generated policy of {name}")
    return tables


def front_rows(steps: list[ParetoStep]) -> list[dict[str, float | bool | None]]:
    """Return the Pareto front as the JSON gives it, with a row for each step."""
    return [
        {
            "from": step.start,
            "to": step.end,
            "size": step.fleet.size if step.fleet else None,
            "objective": step.cost,
            "lower_bound": step.bound,
            "proven": step.proven,
        }
        for step in steps
    ]


def front_table(model: FleetModel, steps: list[ParetoStep]) -> Table:
    """Return the Pareto front as the report shows it."""
    headers = {"from": "confidence from", "size": "units", "objective": cost_label(model)}
    rows = [
        {headers.get(key, key.replace("_", " ")): value for key, value in row.items()}
        for row in front_rows(steps)
    ]
    note = "A blank cost, if proven, means that no fleet will do."
    if scope := sentences.scope(model):
        note += f" Bounds and proofs hold {scope}."
    if gaps_in(steps):
        note += " Other fleets may be best between the rows."
    title, formats = "Cost against confidence", {"confidence from": ".3%", "to": ".3%"}
    return Table.from_rows(title, rows, formats=formats, note=note, terminal=False)
