"""Maximum likelihood for a Markov chain that is seen only now and then.

The *parameters* are, by band, the one-period probabilities P (discrete) or the rates of moving Q
(continuous). In both families the chances over a piece of time are a mixture of the powers of one
stochastic matrix R: the single power P^n, or by uniformisation Poisson(k; u t) times
(I + Q / u)^k. So one backward pass gives the likelihood's slope in R for both, and from it the
expected moves N and time T in each condition, given what was seen.

The EM step is N / T. It never lowers the likelihood, and is accelerated by Varadhan and Roland's
squared extrapolation, in square roots so that nothing turns negative. The search stops when a cycle
gains under 1e-9 and no parameter is still growing.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.estimation.inspections.evidence import FAILS, Evidence

MAX_CYCLES = 1000
MAX_STEPS = 2000
"""In one piece: periods if discrete, and expected moves if continuous."""
TINY = 1e-200


@dataclass(frozen=True, eq=False)
class Expected:
    chance: Floats
    """Of each case."""
    log_likelihood: float
    moves: Floats
    """By band, condition before and condition after."""
    time: Floats
    """By band and condition, with a last axis of length 1."""


@dataclass(frozen=True, eq=False)
class Chain:
    evidence: Evidence
    allowed: Bools
    bands: int
    continuous: bool

    @cached_property
    def free(self) -> Bools:
        """The moves to another condition."""
        return np.asarray(self.allowed & (self._identity == 0))

    @cached_property
    def fastest(self) -> float:
        """The highest rate of leaving a condition: beyond it, no interval would find one there."""
        lengths = self.evidence.length[self.evidence.length > 0]
        return float(min(30 / np.median(lengths), MAX_STEPS / lengths.max()))

    def start(self) -> Floats:
        typical = max(1.0, float(self.evidence.length.mean()))
        moves = self.free * 0.3 / typical / np.maximum(self.free.sum(axis=1, keepdims=True), 1)
        stay = 0 if self.continuous else np.diag(1 - moves.sum(axis=1))
        return np.tile(moves + stay, (self.bands, 1, 1))

    def one_period(self, parameters: Floats) -> Floats:
        """Return the chances of the next period's condition, by band."""
        powers, pace = self._powers(parameters, 1.0)
        return np.tensordot(self._mixture(np.ones(1), pace, len(powers))[0], powers, 1)

    def expected(self, parameters: Floats, weights: Floats) -> Expected:
        evidence, size = self.evidence, len(self.allowed)
        powers, pace = self._powers(parameters, float(evidence.length.max()))
        mixture = self._mixture(evidence.length, pace, len(powers))
        flat = powers.reshape(len(powers), self.bands, -1)
        over = np.vstack([mixture[own] @ flat[:, b] for b, own in enumerate(self._by_band)])
        over = over.reshape(-1, size, size)
        forward = [self._identity[evidence.before]]
        for piece in evidence.pieces.T:
            forward.append(np.einsum("ni,nij->nj", forward[-1], over[piece]))
        chance = (forward.pop() * self._targets).sum(axis=1)
        backward = self._targets * (weights / np.maximum(chance, TINY))[:, None]
        slope = np.zeros(over.size)
        for piece in evidence.pieces.T[::-1]:
            cells = piece[:, None] * size**2 + np.arange(size**2)
            outer = forward.pop()[:, :, None] * backward[:, None]
            slope += np.bincount(cells.ravel(), outer.ravel(), over.size)
            backward = np.einsum("nij,nj->ni", over[piece], backward)
        by_piece = slope.reshape(len(over), -1)
        by_power = np.stack([mixture[own].T @ by_piece[own] for own in self._by_band], axis=1)
        slope = _through_powers(by_power.reshape(powers.shape), powers) / pace
        moves = np.maximum(parameters * slope, 0.0)
        time = np.einsum("bii->bi", slope) if self.continuous else moves.sum(axis=2)
        log_likelihood = float(weights @ np.log(np.maximum(chance, TINY)))
        return Expected(chance, log_likelihood, moves, time[:, :, None])

    def fitted(self, weights: Floats, start: Floats) -> tuple[Floats, bool]:
        """Return the parameters of greatest likelihood, and whether the search converged."""

        def step(parameters: Floats) -> tuple[Floats, float]:
            found = self.expected(parameters, weights)
            ratio = found.moves / np.maximum(found.time, TINY)
            return self._valid(
                np.where(found.time > 1e-12, ratio, parameters)
            ), found.log_likelihood

        here, last, longest = start, -math.inf, 4.0
        for _ in range(MAX_CYCLES):
            once, reached = step(here)
            if reached - last < 1e-9 + 1e-14 * abs(reached) and (once <= here * 1.0001).all():
                return once, True
            (twice, to_beat), last = step(once), reached
            change = np.sqrt(once) - np.sqrt(here)
            bend = np.sqrt(twice) - np.sqrt(once) - change
            stride = math.sqrt((change**2).sum() / max(float((bend**2).sum()), TINY))
            stride = min(max(stride, 1.0), longest)
            leap = (np.sqrt(here) + 2 * stride * change + stride**2 * bend) ** 2
            landed, value = step(self._valid(leap))
            here, longest = (landed, 4 * stride) if value >= to_beat else (twice, 1 + stride / 4)
        return here, False

    def _valid(self, parameters: Floats) -> Floats:
        """A parameter that reached 0 could never grow again, so each is kept just above it."""
        kept = np.maximum(parameters, 1e-15) * (self.free if self.continuous else self.allowed)
        total = kept.sum(axis=2, keepdims=True)
        return np.asarray(
            kept / (np.maximum(total / self.fastest, 1) if self.continuous else total)
        )

    @cached_property
    def _identity(self) -> Floats:
        return np.eye(len(self.allowed))

    @cached_property
    def _targets(self) -> Floats:
        return np.vstack([self._identity, 1 - self._identity[-1]])[self.evidence.after]

    @cached_property
    def _by_band(self) -> list[slice]:
        starts = np.searchsorted(self.evidence.band, np.arange(self.bands + 1))
        return [slice(*starts[b : b + 2]) for b in range(self.bands)]

    def _powers(self, parameters: Floats, longest: float) -> tuple[Floats, float]:
        """Return as many powers of R as the longest piece needs, and the steps per period."""
        step, pace, count = parameters, 1.0, round(longest) + 1
        if self.continuous:
            leaving = parameters.sum(axis=2, keepdims=True)
            pace = max(float(leaving.max()), 1e-9)
            step = self._identity * (1 - leaving / pace) + parameters / pace
            count = int(pace * longest + 8 * math.sqrt(pace * longest)) + 8 + len(self.allowed)
        powers = np.empty((count, *step.shape))
        powers[0] = self._identity
        for k in range(1, count):
            powers[k] = powers[k - 1] @ step
        return powers, pace

    def _mixture(self, length: Floats, pace: float, count: int) -> Floats:
        """Return the weight of each power of R in each piece."""
        k = np.arange(count)
        if self.continuous:
            mean = np.maximum(length * pace, TINY)[:, None]
            mixture = np.exp(k * np.log(mean) - mean - np.cumsum(np.log(np.maximum(k, 1))))
        else:
            mixture = (length[:, None] == k).astype(float)
        # The worst condition is never left, so u (R - I) leads to it only from the others.
        mixture[length == FAILS] = pace * ((k == 1) * 1.0 - (k == 0))
        return np.asarray(mixture)


def _through_powers(slopes: Floats, powers: Floats) -> Floats:
    """Turn the slope in each power of a matrix into the slope in the matrix."""
    transposed = powers.swapaxes(2, 3)
    for k in range(len(powers) - 2, 0, -1):
        slopes[k] += slopes[k + 1] @ transposed[1]
    return np.asarray((transposed[:-1] @ slopes[1:]).sum(axis=0))
