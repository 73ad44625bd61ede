"""The keys of an ``overhaul`` model file, which are those of one unit, and the fit behind them."""

from typing import Any, Literal

import numpy as np

from mdp_maint.core.errors import InputError
from mdp_maint.models.overhaul.algorithms.forward_recursion import state_probabilities
from mdp_maint.results.findings import Findings
from mdp_maint.units.formulation import prices
from mdp_maint.units.inspections import Inspections, estimate_of, fit_inspections, transitions_of
from mdp_maint.units.schema import UnitModel

MAX_PRICES_VARIED = 8
"""With the life, the discount and two constraints, as many bars as a tornado chart has room for."""


class OverhaulModel(UnitModel):
    """Overhaul or continue, for a unit that is inspected every period (Eldred, 1972)."""

    kind: Literal["overhaul"] = "overhaul"

    def state_probabilities(
        self, policy: Any = "demand", *, age: int = 0, since: int = 0, condition: str | None = None
    ) -> Any:
        """Return a frame of the probability of each condition, and of the yard, at each later age.

        From the default start these are the thesis's state probabilities; from any other, its
        multi-step transition probabilities.

        Parameters
        ----------
        policy
            The name of a rule, a result's policy, or a policy table.
        age, since, condition
            The state to start from. Default: new.
        """
        return state_probabilities(self, policy, age, since, condition).to_frame().set_index("age")


def constraints_of(model: OverhaulModel) -> dict[str, float]:
    """Return the constraints that are set, by dotted key."""
    return {f"constraints.{key}": value for key, value in model.constraints if value is not None}


def tornado_inputs(model: OverhaulModel) -> list[str]:
    """Return the keys that a sensitivity analysis varies."""
    keys = [key for key, price in prices(model).items() if price][:MAX_PRICES_VARIED]
    in_use = {"life": model.life is not None, "discount": model.discount < 1}
    return [*keys, *(key for key in in_use if in_use[key]), *constraints_of(model)]


def fit(model: OverhaulModel) -> Findings:
    """Describe the fit to the inspection records that the model names."""
    return fit_inspections(_inspections(model), model.conditions, model.time_unit)


def redraw(model: OverhaulModel, rng: np.random.Generator) -> OverhaulModel:
    """Return the model with transitions from a Bayesian bootstrap of its records."""
    drawn = estimate_of(_inspections(model), model.conditions, model.time_unit).resampled(rng)
    return model.replace({"inspections": None, "transitions": transitions_of(drawn)})


def _inspections(model: OverhaulModel) -> Inspections:
    if model.inspections is None:
        problem = "the transitions are given, so nothing was estimated from records"
        raise InputError("inspections", problem, "name an inspection sheet in their place")
    return model.inspections
