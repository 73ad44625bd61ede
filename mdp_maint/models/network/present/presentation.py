"""The summary and the presentation of any outcome, by the question that it answers."""

from mdp_maint.core.wording import labelled, listed
from mdp_maint.models.common.assembly import Presentation, Summary
from mdp_maint.models.network.present import availability, crews, design
from mdp_maint.models.network.schema import NetworkModel
from mdp_maint.models.network.solve.availability import TruncatedOutcome
from mdp_maint.models.network.solve.crews import CrewOutcome
from mdp_maint.models.network.solve.design import DesignOutcome, NoDesignOutcome
from mdp_maint.models.network.solve.outcome import AvailabilityOutcome, NetworkOutcome


def summarise(model: NetworkModel, outcome: NetworkOutcome) -> Summary:
    """Name the objective, and what is bought or is repaired first."""
    label = "mission availability" if outcome.maximise else labelled("cost", model.cost_unit)
    if isinstance(outcome, DesignOutcome):
        return Summary(label, f"buy {listed(outcome.metrics['bought'], most=4) or 'nothing'}")
    if isinstance(outcome, CrewOutcome) and outcome.fitted is not None:
        return Summary(label, f"{outcome.network.names[outcome.fitted[0]]} first")
    return Summary(label)


def present(model: NetworkModel, outcome: NetworkOutcome) -> Presentation:
    """Put an outcome into sentences, tables and figures."""
    if isinstance(outcome, DesignOutcome):
        return design.present(model, outcome)
    if isinstance(outcome, NoDesignOutcome):
        return design.present_no_design(model, outcome)
    if isinstance(outcome, CrewOutcome):
        return crews.present(model, outcome)
    if isinstance(outcome, AvailabilityOutcome):
        return availability.present(model, outcome)
    if isinstance(outcome, TruncatedOutcome):
        return availability.present_truncated(outcome)
    return Presentation()
