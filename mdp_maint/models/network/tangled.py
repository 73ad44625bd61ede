"""The result for a network whose decision diagram meets a limit."""

from dataclasses import replace

from mdp_maint.core.status import SolverRun
from mdp_maint.core.wording import between
from mdp_maint.models.network import words
from mdp_maint.models.network.bracket import bracket
from mdp_maint.models.network.network import Network
from mdp_maint.models.network.schema import NetworkModel
from mdp_maint.results.result import Result
from mdp_maint.solvers.clock import Clock


def bracketed(model: NetworkModel, network: Network, clock: Clock, limit: str) -> Result:
    """Bound the answer by the likeliest states. The objective is the lower bound."""
    low, high = bracket(network.buying(False))
    what = "the mission's availability"
    if len(network.candidates):
        high = bracket(network.buying(True))[1]
        what = "the availability of every design"
    if network.short_of(model.crews):
        low = 0.0
    result = Result(
        kind=model.kind,
        status="limit",
        objective=low,
        bounds=(low, high),
        objective_label=words.OBJECTIVE,
        maximise=True,
        given=not (len(network.candidates) or network.short_of(model.crews)),
        solver=SolverRun("states with the fewest failures", clock.seconds),
        headline=(
            f"The network is too tangled to solve exactly {limit}. From its likeliest states, "
            f"{what} is {between((low, high), 9)}."
        ),
        warnings=[
            f"The decision diagram could not be finished {limit}, so the objective is only a lower "
            "bound. Raise the limit, merge components, or estimate the availability with simulate."
        ],
    )
    if model.target is None:
        return result
    return replace(
        result,
        objective=float("nan"),
        bounds=(0.0, float("inf")),
        objective_label=words.cost_label(model.cost_unit),
        maximise=False,
        warnings=[f"The decision diagram could not be finished {limit}, so no design was sought."],
    )
