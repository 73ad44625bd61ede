"""A published rule of thumb against full optimisation."""

from mdp_maint.analysis.context import Solver, about, offered, protects_inputs
from mdp_maint.core.model import Model
from mdp_maint.results.findings import Findings
from mdp_maint.solvers.profile import load_profile


@protects_inputs
def thresholds(model: Model, *, solver: Solver = "auto") -> Findings:
    """Say where the rule of thumb switches, where the optimum does, and what the rule loses."""
    findings: Findings = offered(model, "thresholds", "thresholds")(model, load_profile(solver))
    return about(model, findings)
