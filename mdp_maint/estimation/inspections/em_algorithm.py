"""The EM algorithm for a Markov chain that is observed only now and then (panel data).

The *parameters* are, by band, the one-period probabilities P (discrete) or the transition rates Q
(continuous). In both families the probabilities over a piece of time are a mixture of the powers of
one stochastic matrix R: the single power P^n, or by uniformisation Poisson(k; u t) times
(I + Q / u)^k. So one forward-backward pass gives the log-likelihood's gradient in R for both, and
from it the expected moves N and time T in each condition, given what was seen. SciPy's ``expm``
would need a further call for the gradient of each piece, where these powers serve all pieces.

The EM step is N / T (Dempster, Laird and Rubin, 1977; for rates, Bladt and Sorensen, 2005). It
never lowers the likelihood, and is accelerated by squared extrapolation (SQUAREM: Varadhan and
Roland, 2008), in square roots so that nothing turns negative. The search stops when a cycle gains
under `MIN_GAIN` and no parameter is still growing. That is a stationary point: EM gives no bound on
its distance from the global maximum.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.estimation.inspections.intervals import FAILS, PanelData

MAX_ITERATIONS = 1000
"""A search that needs more SQUAREM cycles than this is on a ridge of the likelihood."""
MIN_GAIN, RELATIVE_ROUNDING = 1e-9, 1e-14
"""In log-likelihood: far below any statistical meaning, yet above the rounding of a large sum."""
STILL_GROWING = 1.0001
"""A parameter near 0 that grows by this factor gains little yet, but has not converged."""
MIN_PARAMETER = 1e-15
"""A parameter that reached 0 could never grow again, so each is kept just above it."""
MIN_TIME = 1e-12
"""In periods. With less expected time in a condition, N / T is rounding error."""
MAX_MOVES_IN_INTERVAL = 30
"""A condition left this often in a typical interval is found there with probability exp(-30)."""
FIRST_GUESS_LEAVING = 0.3
"""The share taken to leave a condition in a typical interval: clear of both 0 and 1."""
STEP_GROWTH = 4.0
"""The factor by which SQUAREM's longest step grows after a success, and shrinks after a failure."""
MAX_STEPS = 2000
"""In one piece: periods if discrete, and expected moves if continuous."""
UNDERFLOW = 1e-200
"""Stands in for 0 in a logarithm or a divisor."""


@dataclass(frozen=True, eq=False)
class ExpectedCounts:
    """The E-step's result: the sufficient statistics expected, given what was seen."""

    probability: Floats
    """Of each case."""
    log_likelihood: float
    moves: Floats
    """By band, condition before and condition after."""
    time: Floats
    """By band and condition, with a last axis of length 1."""


@dataclass(frozen=True, eq=False)
class MarkovLikelihood:
    """The likelihood of panel data, as a function of the parameters."""

    data: PanelData
    allowed: Bools
    """The direct moves, by condition before and after."""
    bands: int
    continuous: bool

    @cached_property
    def free(self) -> Bools:
        """The moves to another condition."""
        return np.asarray(self.allowed & (self._identity == 0))

    @cached_property
    def max_rate(self) -> float:
        """The highest rate of leaving a condition: beyond it, no interval would find one there."""
        lengths = self.data.length[self.data.length > 0]
        return float(min(MAX_MOVES_IN_INTERVAL / np.median(lengths), MAX_STEPS / lengths.max()))

    def first_guess(self) -> Floats:
        """Return parameters that share a moderate rate of leaving among the possible moves."""
        typical = max(1.0, float(self.data.length.mean()))
        exits = np.maximum(self.free.sum(axis=1, keepdims=True), 1)
        moves = np.where(self.free, FIRST_GUESS_LEAVING / typical / exits, 0.0)
        stay = 0 if self.continuous else np.diag(1 - moves.sum(axis=1))
        return np.tile(moves + stay, (self.bands, 1, 1))

    def one_period(self, parameters: Floats) -> Floats:
        """Return the one-period transition matrix of each band."""
        powers, rate = self._powers(parameters, 1.0)
        return np.tensordot(self._mixture(np.ones(1), rate, len(powers))[0], powers, 1)

    def e_step(self, parameters: Floats, weights: Floats) -> ExpectedCounts:
        """Return the expected counts by a forward-backward pass, with a weight on each case."""
        data, size = self.data, len(self.allowed)
        powers, rate = self._powers(parameters, float(data.length.max()))
        mixture = self._mixture(data.length, rate, len(powers))
        flat = powers.reshape(len(powers), self.bands, -1)
        transition = np.vstack([mixture[own] @ flat[:, b] for b, own in enumerate(self._by_band)])
        transition = transition.reshape(-1, size, size)
        forward = [self._identity[data.before]]
        for piece in data.pieces.T:
            forward.append(np.einsum("ni,nij->nj", forward[-1], transition[piece]))
        probability = (forward.pop() * self._targets).sum(axis=1)
        backward = self._targets * (weights / np.maximum(probability, UNDERFLOW))[:, None]
        gradient = np.zeros(transition.size)
        for piece in data.pieces.T[::-1]:
            cells = piece[:, None] * size**2 + np.arange(size**2)
            outer = forward.pop()[:, :, None] * backward[:, None]
            gradient += np.bincount(cells.ravel(), outer.ravel(), transition.size)
            backward = np.einsum("nij,nj->ni", transition[piece], backward)
        by_piece = gradient.reshape(len(transition), -1)
        by_power = np.stack([mixture[own].T @ by_piece[own] for own in self._by_band], axis=1)
        gradient = _through_powers(by_power.reshape(powers.shape), powers) / rate
        moves = np.maximum(parameters * gradient, 0.0)
        time = np.einsum("bii->bi", gradient) if self.continuous else moves.sum(axis=2)
        log_likelihood = float(weights @ np.log(np.maximum(probability, UNDERFLOW)))
        return ExpectedCounts(probability, log_likelihood, moves, time[:, :, None])

    def maximise(self, weights: Floats, start: Floats) -> tuple[Floats, bool]:
        """Return the parameters of greatest likelihood, and whether the search converged."""

        def step(parameters: Floats) -> tuple[Floats, float]:
            found = self.e_step(parameters, weights)
            ratio = found.moves / np.maximum(found.time, UNDERFLOW)
            updated = self._project(np.where(found.time > MIN_TIME, ratio, parameters))
            return updated, found.log_likelihood

        here, last, longest = start, -math.inf, STEP_GROWTH
        for _ in range(MAX_ITERATIONS):
            once, reached = step(here)
            stalled = reached - last < MIN_GAIN + RELATIVE_ROUNDING * abs(reached)
            if stalled and (once <= here * STILL_GROWING).all():
                return once, True
            (twice, to_beat), last = step(once), reached
            change = np.sqrt(once) - np.sqrt(here)
            curvature = np.sqrt(twice) - np.sqrt(once) - change
            length = math.sqrt((change**2).sum() / max(float((curvature**2).sum()), UNDERFLOW))
            length = min(max(length, 1.0), longest)
            extrapolated = (np.sqrt(here) + 2 * length * change + length**2 * curvature) ** 2
            landed, value = step(self._project(extrapolated))
            here = landed if value >= to_beat else twice
            longest = STEP_GROWTH * length if value >= to_beat else 1 + length / STEP_GROWTH
        return here, False

    def _project(self, parameters: Floats) -> Floats:
        """Return valid parameters: rows that sum to 1, or rates that sum to `max_rate` at most."""
        possible = self.free if self.continuous else self.allowed
        kept = np.where(possible, np.maximum(parameters, MIN_PARAMETER), 0.0)
        total = kept.sum(axis=2, keepdims=True)
        scale = np.maximum(total / self.max_rate, 1) if self.continuous else total
        return np.asarray(kept / scale)

    @cached_property
    def _identity(self) -> Floats:
        return np.eye(len(self.allowed))

    @cached_property
    def _targets(self) -> Floats:
        return np.vstack([self._identity, 1 - self._identity[-1]])[self.data.after]

    @cached_property
    def _by_band(self) -> list[slice]:
        starts = np.searchsorted(self.data.band, np.arange(self.bands + 1))
        return [slice(*starts[b : b + 2]) for b in range(self.bands)]

    def _powers(self, parameters: Floats, longest: float) -> tuple[Floats, float]:
        """Return as many powers of R as the longest piece needs, and the uniformisation rate u."""
        step, rate, count = parameters, 1.0, round(longest) + 1
        if self.continuous:
            leaving = parameters.sum(axis=2, keepdims=True)
            rate = max(float(leaving.max()), 1e-9)
            step = self._identity * (1 - leaving / rate) + parameters / rate
            # Eight standard deviations past the Poisson mean, and room to cross every condition.
            count = int(rate * longest + 8 * math.sqrt(rate * longest)) + 8 + len(self.allowed)
        powers = np.empty((count, *step.shape))
        powers[0] = self._identity
        for k in range(1, count):
            powers[k] = powers[k - 1] @ step
        return powers, rate

    def _mixture(self, length: Floats, rate: float, count: int) -> Floats:
        """Return the weight of each power of R in each piece."""
        k = np.arange(count)
        if self.continuous:
            # The Poisson weights, without the time that importing scipy.stats takes.
            mean = np.maximum(length * rate, UNDERFLOW)[:, None]
            mixture = np.exp(k * np.log(mean) - mean - np.cumsum(np.log(np.maximum(k, 1))))
        else:
            mixture = (length[:, None] == k).astype(float)
        # The worst condition is never left, so u (R - I) leads to it only from the others.
        mixture[length == FAILS] = np.where(k == 1, rate, np.where(k == 0, -rate, 0.0))
        return np.asarray(mixture)


def _through_powers(gradients: Floats, powers: Floats) -> Floats:
    """The chain rule: from the gradient in each power of a matrix to that in the matrix."""
    transposed = powers.swapaxes(2, 3)
    for k in range(len(powers) - 2, 0, -1):
        gradients[k] += gradients[k + 1] @ transposed[1]
    return np.asarray((transposed[:-1] @ gradients[1:]).sum(axis=0))
