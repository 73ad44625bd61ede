"""A sheet fitted: the chances by band, how much stands behind each, and how sure they are."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.estimation.inspections.chain import TINY, Chain
from mdp_maint.estimation.inspections.evidence import Bands
from mdp_maint.estimation.inspections.intervals import Intervals

NEGLIGIBLE = 1e-9
"""The search only approaches a chance of 0."""
FEW_PERIODS = 20
STEP = 1e-5


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    source: str
    conditions: tuple[str, ...]
    bands: Bands
    intervals: Intervals
    chain: Chain
    imagined: Floats
    """The one-period moves that a prior, or the other bands, add to those observed."""
    parameters: Floats
    known: Bools
    """By condition: whether anything says what follows it."""
    has_prior: bool = False
    warnings: tuple[str, ...] = ()

    @cached_property
    def chances(self) -> Floats:
        """By band, condition, and condition one period later."""
        chances = self.chain.one_period(self.parameters)
        chances[chances < NEGLIGIBLE] = 0
        return np.asarray(chances / chances.sum(axis=2, keepdims=True))

    @cached_property
    def _observed(self) -> tuple[float, Floats]:
        weights = self.chain.evidence.weights(0 * self.imagined)
        found = self.chain.expected(self.parameters, weights)
        return found.log_likelihood, found.time[:, :, 0]

    @property
    def log_likelihood(self) -> float:
        """Of the sheet alone, without any prior."""
        return self._observed[0]

    @property
    def periods(self) -> Floats:
        """By band and condition, the time that units are expected to have spent there."""
        return self._observed[1]

    @property
    def rows(self) -> Bools:
        """By condition: whether it has fitted chances."""
        leaves = self.chain.free.any(axis=1) | (np.arange(len(self.known)) < len(self.known) - 1)
        return np.asarray(self.known & leaves)

    @property
    def thin(self) -> Bools:
        return np.asarray(self.rows & (self.periods < FEW_PERIODS - 1e-6))

    def drawn(self, rng: np.random.Generator) -> "Estimate":
        """Refit with a gamma-distributed weight on each case: the Bayesian bootstrap.

        With an inspection every period, this is a draw from the Dirichlet posterior.
        """
        parameters = self.chain.fitted(rng.gamma(self._hedged_weights), self._hedged)[0]
        return replace(self, parameters=parameters)

    @cached_property
    def _hedged_weights(self) -> Floats:
        """One more period in each row, shared by its moves, so that unseen is not impossible."""
        allowed = self.chain.allowed
        return self.chain.evidence.weights(self.imagined + allowed / allowed.sum(axis=1)[:, None])

    @cached_property
    def _hedged(self) -> Floats:
        return self.chain.fitted(self._hedged_weights, self.chain.start())[0]

    @cached_property
    def sample_sizes(self) -> Floats:
        """For each chance, how many direct observations would make it as sure as it is.

        The variances come from the information matrix in the logarithms of the parameters, which
        is the difference quotient of the exact score.
        """
        chain, centre = self.chain, self._hedged
        free = np.nonzero(np.broadcast_to(chain.free, centre.shape))

        def score_and_chances(move: tuple[int, ...], factor: float) -> Floats:
            parameters = centre.copy()
            parameters[move] *= factor
            if not chain.continuous:
                parameters /= parameters.sum(axis=2, keepdims=True)
            found = chain.expected(parameters, self._hedged_weights)
            score = (found.moves - parameters * found.time)[free]
            return np.concatenate([score, chain.one_period(parameters).ravel()])

        here, moves = score_and_chances((0, 0, 0), 1.0), list(zip(*free, strict=True))
        slopes = np.array([score_and_chances(move, 1 + STEP) - here for move in moves]) / STEP
        curvature, effect = np.split(slopes, [len(moves)], axis=1)
        information, axes = np.linalg.eigh(-(curvature + curvature.T) / 2)
        variance = (1 / np.maximum(information, 1e-6)) @ (axes.T @ effect) ** 2
        chance = here[len(moves) :]
        sizes = np.maximum(chance * (1 - chance), TINY) / np.maximum(variance, TINY)
        return np.asarray(sizes.reshape(centre.shape))
