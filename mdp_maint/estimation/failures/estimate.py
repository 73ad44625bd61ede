"""Every family fitted to one log, and the one that is used."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mdp_maint.core.errors import InputError
from mdp_maint.core.progress import report_progress
from mdp_maint.estimation.failures.intensity import PARAMETERS, Family
from mdp_maint.estimation.failures.likelihood import Fit, Likelihood, NoFitError, fit_family
from mdp_maint.estimation.failures.log import FailureLog
from mdp_maint.estimation.sheets import wilson

FEW_FAILURES = 15
CLOSE_AIC = 4.0
"""A family within this of another's AIC is not ruled out beside it."""


@dataclass(frozen=True, eq=False)
class Estimate:
    log: FailureLog
    fits: Mapping[Family, Fit]
    """Without the families that have no maximum."""
    chosen: Fit
    warnings: tuple[str, ...]

    @property
    def fatal(self) -> int:
        return int(self.log.fatal.sum())

    @property
    def repairable_share(self) -> float:
        return (self.log.failures - self.fatal) / self.log.failures

    @property
    def share_interval(self) -> tuple[float, float]:
        return wilson(self.repairable_share, self.log.failures)

    def drawn_share(self, rng: np.random.Generator) -> float:
        """Draw from Jeffreys' posterior. A log of one kind of failure only is taken at its word."""
        repaired = self.log.failures - self.fatal
        if not (repaired and self.fatal):
            return self.repairable_share
        return float(rng.beta(repaired + 0.5, self.fatal + 0.5))


def estimate(log: FailureLog, family: Family | None, likelihood: Likelihood) -> Estimate:
    """Fit each family, and choose the one named, or else the one of least AIC."""
    fits, warnings = {}, list(log.warnings)
    for each in PARAMETERS:
        report_progress(f"fitting the {each} family")
        try:
            fits[each] = fit_family(log, each, likelihood)
        except NoFitError as reason:
            problem = f"the {each} family cannot be fitted: {reason}"
            if each == family:
                remedy = "choose another family, or correct or extend the log"
                raise InputError(log.source, problem, remedy) from None
            warnings.append(f"{log.source}: {problem}.")
    if log.failures < FEW_FAILURES:
        warnings.append(
            f"With fewer than {FEW_FAILURES} failures, the fit and its intervals are rough."
        )
    if likelihood == "conditional":
        warnings.append(
            "The conditional likelihood overstates wear-out where records end in a failure, and "
            "its intervals are too narrow. The full likelihood has neither fault."
        )
    chosen = fits[family] if family else min(fits.values(), key=lambda fit: fit.aic)
    return Estimate(log, fits, chosen, tuple(warnings))
