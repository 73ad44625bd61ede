"""The same decision under each family that was fitted, and under redrawn parameters."""

import math
from typing import Any

import numpy as np

from mdp_maint.core.errors import InputError
from mdp_maint.estimation.failures.findings import fit_failure_log
from mdp_maint.estimation.failures.intensity import Family
from mdp_maint.models.replacement.course import life_under
from mdp_maint.models.replacement.optimum import Answer, best_age, optimum
from mdp_maint.models.replacement.schema import ReplacementModel, estimate_of, unit_of
from mdp_maint.results.findings import Findings
from mdp_maint.solvers.profile import Profile


def with_parameters(
    model: ReplacementModel, family: Family, parameters: dict[str, float], share: float
) -> ReplacementModel:
    """Return the model with this intensity in place of its log."""
    keys = {name: getattr(model, name) for name in model.model_fields_set - {"failures", "fit"}}
    given: dict[str, Any] = {
        "intensity": {"family": family, **parameters},
        "repairable_share": share,
    }
    return ReplacementModel(**keys | given)


def fit_of(model: ReplacementModel) -> Findings:
    if model.failures is None:
        raise InputError("failures", "the intensity is given", "name a failure log in its place")
    return fit_failure_log(model.failures, model.fit.family, model.fit.likelihood, model.time_unit)


def redraw(model: ReplacementModel, rng: np.random.Generator) -> ReplacementModel:
    """Draw the chosen family's parameters, and the repairable share unless the model fixes it."""
    found = estimate_of(model)
    if found is None:
        problem = "the intensity is given, so there is no sampling error to measure"
        raise InputError("failures", problem, "name a failure log, or use sweep on the parameters")
    parameters = found.chosen.drawn(rng)
    share = found.drawn_share(rng) if model.repairable_share is None else model.repairable_share
    return with_parameters(model, found.chosen.family, parameters, share)


def under_each_family(model: ReplacementModel, advised: Answer) -> dict[str, dict[str, Any]]:
    """Return, best fit first, each family's own optimum and what the advised policy costs in it."""
    found = estimate_of(model)
    if found is None:
        return {}
    families, share = {}, unit_of(model).repairable_share
    for fit in sorted(found.fits.values(), key=lambda fit: fit.aic):
        entry = families[str(fit.family)] = {"aic": fit.aic, "parameters": fit.parameters}
        try:
            rival = with_parameters(model, fit.family, fit.parameters, share)
        except InputError as error:
            entry["problem"] = error.faults[0].problem
            continue
        unit = unit_of(rival)
        if not unit.feasible:
            entry["problem"] = "no age meets the mission constraint"
            continue
        own = advised if fit is found.chosen else optimum(rival, Profile())
        allowed = unit.may_serve_until(advised.policy.planned)
        kept = life_under(unit, advised.policy).rate if allowed else math.nan
        entry |= {
            "objective": unit.objective(own.rate),
            "age": own.policy.planned,
            "replace_on_failure_from": own.policy.on_failure,
            "best_age": best_age(rival).planned,
            "advised_objective": unit.objective(kept),
            "advised_feasible": bool(allowed),
        }
    return families
