"""The result of setting a published rule of thumb against full optimisation."""

import math
from dataclasses import dataclass

from mdp_maint.results.findings import Findings


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class ThresholdResult(Findings):
    """Where a rule of thumb switches, where the optimum does, and what the rule loses.

    A figure that the kind's rule does not have is NaN. The kind's own figures are in ``metrics``.

    Attributes
    ----------
    variable
        What the thresholds are values of, such as ``"medium_value"``. Empty if nothing is varied.
    rule_threshold
        The value at which the rule changes its advice.
    optimal_threshold
        The value at which the advice that the rule gives below its threshold stops being optimal.
    loss
        By what share of the optimum the rule does worse, at the model's own inputs.
    worst_loss
        The greatest such share over the values that were searched.
    """

    variable: str = ""
    rule_threshold: float = math.nan
    optimal_threshold: float = math.nan
    loss: float = math.nan
    worst_loss: float = math.nan
