"""A published rule of thumb against full optimisation."""

from mdp_maint.analysis.context import Solver, about, offered, protects_inputs
from mdp_maint.core.model import Model
from mdp_maint.results.thresholds import ThresholdResult
from mdp_maint.solvers.profile import load_profile


@protects_inputs
def thresholds(model: Model, *, solver: Solver = "auto") -> ThresholdResult:
    """Say where the rule of thumb switches, where the optimum does, and what the rule loses."""
    find = offered(model, "thresholds", lambda kind: kind.thresholds)
    return about(model, find(model, load_profile(solver)))
