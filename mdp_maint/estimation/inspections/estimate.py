"""Maximum-likelihood transition probabilities from an inspection sheet, and their uncertainty."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.core.errors import MAX_FAULTS, Faults, InputError
from mdp_maint.core.progress import report_progress
from mdp_maint.core.records import Records
from mdp_maint.core.wording import counted, listed, number
from mdp_maint.estimation.inspections.em_algorithm import MAX_STEPS, UNDERFLOW, MarkovLikelihood
from mdp_maint.estimation.inspections.grades import (
    Grades,
    allowed_moves,
    grades_in,
    transitive_closure,
)
from mdp_maint.estimation.inspections.history import history_in
from mdp_maint.estimation.inspections.intervals import Bands, Intervals, intervals_in, panel_data
from mdp_maint.estimation.inspections.schema import InspectionSettings

NEGLIGIBLE_PROBABILITY = 1e-9
"""The search only approaches a probability of 0."""
FEW_PERIODS = 20
"""A row with fewer observed periods is thin: a share of a half is then known only to about 0.2."""
DIFFERENCE_STEP = 1e-5
"""Relative, in the difference quotient of the score: small, but well clear of its rounding."""
MIN_INFORMATION = 1e-6
"""In a direction that the data leave open, this gives a huge variance and not an infinite one."""
MAX_PARAMETERS = 1000
"""The information matrix takes an E-step for each."""
MAX_CELLS = 30_000_000
"""In one array of the likelihood, which then takes 240 MB."""


@dataclass(frozen=True, eq=False, kw_only=True)
class TransitionEstimate:
    """A fitted sheet: the transition probabilities by band, and the data behind them."""

    source: str
    conditions: tuple[str, ...]
    bands: Bands
    intervals: Intervals
    likelihood: MarkovLikelihood
    pseudo_counts: Floats
    """The one-period moves that a prior, or the other bands, add to those observed."""
    parameters: Floats
    known: Bools
    """By condition: whether anything says what follows it."""
    has_prior: bool = False
    warnings: tuple[str, ...] = ()

    @cached_property
    def probabilities(self) -> Floats:
        """The one-period transition matrix of each band."""
        probabilities = self.likelihood.one_period(self.parameters)
        probabilities[probabilities < NEGLIGIBLE_PROBABILITY] = 0
        return np.asarray(probabilities / probabilities.sum(axis=2, keepdims=True))

    @cached_property
    def _observed(self) -> tuple[float, Floats]:
        weights = self.likelihood.data.weights(np.zeros_like(self.pseudo_counts))
        found = self.likelihood.e_step(self.parameters, weights)
        return found.log_likelihood, found.time[:, :, 0]

    @property
    def log_likelihood(self) -> float:
        """The log-likelihood of the sheet alone, without any prior."""
        return self._observed[0]

    @property
    def periods(self) -> Floats:
        """By band and condition, the time that units are expected to have spent there."""
        return self._observed[1]

    @property
    def has_row(self) -> Bools:
        """By condition: whether it has fitted probabilities."""
        working = np.arange(len(self.known)) < len(self.known) - 1
        return np.asarray(self.known & (working | self.likelihood.free.any(axis=1)))

    @property
    def thin(self) -> Bools:
        """By band and condition: whether the row rests on fewer than `FEW_PERIODS` periods."""
        return np.asarray(self.has_row & (self.periods < FEW_PERIODS - 1e-6))

    def resampled(self, rng: np.random.Generator) -> "TransitionEstimate":
        """Refit with a gamma-distributed weight on each case: the Bayesian bootstrap (Rubin, 1981).

        With an inspection every period, this is a draw from the Dirichlet posterior.
        """
        parameters = self.likelihood.maximise(rng.gamma(self._smoothed_weights), self._smoothed)[0]
        return replace(self, parameters=parameters)

    @cached_property
    def _smoothed_weights(self) -> Floats:
        """One more period in each row, shared by its moves, so that unseen is not impossible."""
        shares = self.likelihood.allowed / self.likelihood.allowed.sum(axis=1, keepdims=True)
        return self.likelihood.data.weights(self.pseudo_counts + shares)

    @cached_property
    def _smoothed(self) -> Floats:
        return self.likelihood.maximise(self._smoothed_weights, self.likelihood.first_guess())[0]

    @cached_property
    def sample_sizes(self) -> Floats:
        """The effective sample size of each probability: the binomial one of equal variance.

        The variances come by the delta method from the observed information in the logarithms of
        the parameters, which is the difference quotient of the exact score.
        """
        likelihood, centre = self.likelihood, self._smoothed
        free = np.nonzero(np.broadcast_to(likelihood.free, centre.shape))

        def score_and_matrix(move: tuple[int, ...], factor: float) -> Floats:
            parameters = centre.copy()
            parameters[move] *= factor
            if not likelihood.continuous:
                parameters /= parameters.sum(axis=2, keepdims=True)
            found = likelihood.e_step(parameters, self._smoothed_weights)
            score = (found.moves - parameters * found.time)[free]
            return np.concatenate([score, likelihood.one_period(parameters).ravel()])

        here, moves = score_and_matrix((0, 0, 0), 1.0), list(zip(*free, strict=True))
        stepped = np.array([score_and_matrix(move, 1 + DIFFERENCE_STEP) for move in moves])
        hessian, jacobian = np.split((stepped - here) / DIFFERENCE_STEP, [len(moves)], axis=1)
        information, axes = np.linalg.eigh(-(hessian + hessian.T) / 2)
        variance = (1 / np.maximum(information, MIN_INFORMATION)) @ (axes.T @ jacobian) ** 2
        p = here[len(moves) :]
        sizes = np.maximum(p * (1 - p), UNDERFLOW) / np.maximum(variance, UNDERFLOW)
        return np.asarray(sizes.reshape(centre.shape))


@dataclass(frozen=True, eq=False)
class DirichletPrior:
    """An expert's table of transitions. The settings give its strength."""

    bands: Bands
    means: Floats
    """By band, condition and next condition. A row that the expert did not give is 0."""


def estimate(
    records: Records,
    conditions: Sequence[str],
    settings: InspectionSettings,
    time_unit: str = "",
    prior: DirichletPrior | None = None,
) -> TransitionEstimate:
    """Fit the sheet. Without ``conditions`` the grades are those that it holds."""
    if "condition" not in records.present:
        remedy = "head one 'condition', or name it with the option columns (condition=HEADER)"
        raise InputError(records.source, "no column of conditions was found", remedy)
    faults, given = Faults(), prior.bands if prior else Bands()
    grades = grades_in(records, conditions, settings, faults)
    allowed = allowed_moves(settings.moves, grades.names, faults)
    bands = Bands(
        tuple(sorted({*given.age, *settings.age_bands})),
        tuple(sorted({*given.since, *settings.since_bands})),
    )
    pseudo_counts = np.zeros((len(bands), *allowed.shape))
    if prior:
        age, since = np.meshgrid(bands.age, bands.since, indexing="ij")
        pseudo_counts = settings.prior_strength * prior.means[given.at(age.ravel(), since.ravel())]
        allowed = allowed | pseudo_counts.any(axis=0)
    history = history_in(records, grades, settings, time_unit, faults)
    intervals = intervals_in(history, settings, bands, transitive_closure(allowed))
    _check_direction(records.source, grades, intervals, faults)
    likelihood = _likelihood(records, grades.names, intervals, bands, allowed)
    known = np.isin(np.arange(len(allowed)), intervals.before) | pseudo_counts.any(axis=(0, 2))
    report_progress("fitting the inspections")
    start = likelihood.first_guess()
    time = likelihood.e_step(start, likelihood.data.weights(pseudo_counts)).time
    empty = (time[:, :, 0] < 1e-9) & known & likelihood.free.any(axis=1)
    if empty.any():
        # A row without data gets one period of the fit over all bands.
        pooled = _likelihood(records, grades.names, intervals, Bands(), allowed)
        weights = pooled.data.weights(pseudo_counts.mean(axis=0))
        matrix = pooled.one_period(pooled.maximise(weights, pooled.first_guess())[0])
        pseudo_counts += np.where(empty[:, :, None], matrix, 0.0)
    parameters, converged = likelihood.maximise(likelihood.data.weights(pseudo_counts), start)
    at_limit = likelihood.continuous and parameters.sum(2).max() > 0.99 * likelihood.max_rate
    if not converged or at_limit:
        faults.warn(
            f"{records.source}: the likelihood has no clear maximum, so these chances are one set "
            "among several that fit. Use fewer bands or grades, or give a prior."
        )
    found = TransitionEstimate(
        source=records.source,
        conditions=grades.names,
        bands=bands,
        intervals=intervals,
        likelihood=likelihood,
        pseudo_counts=pseudo_counts,
        parameters=parameters,
        known=known,
        has_prior=prior is not None,
    )
    return replace(found, warnings=(*faults.warnings, *_data_warnings(found, empty)))


def _check_direction(source: str, grades: Grades, intervals: Intervals, faults: Faults) -> None:
    """Catch a scale that was read backwards: units then improve far more than they worsen."""
    better, worse = intervals.counts["inferred_overhauls"], intervals.counts["worsened"]
    order = f"{grades.names[0]!r} was taken as the best condition"
    remedy = "say which end is the best with the option best (high or low)"
    if better > 2 * worse + 2:
        problem = f"{order}, yet units improve {better:,} times and worsen {worse:,} times"
        if grades.assumed:
            raise InputError(source, problem, remedy)
        faults.warn(f"{source}: {problem}. Check the order of the conditions.")
    elif grades.assumed:
        faults.warn(f"{source}: {order}. If it is not, {remedy}.")


def _likelihood(
    records: Records, names: tuple[str, ...], intervals: Intervals, bands: Bands, allowed: Bools
) -> MarkovLikelihood:
    """Return the likelihood, unless it is too large or the moves cannot explain an interval."""
    faults, fewer = Faults(), "use fewer bands, grades or moves"
    count = len(bands) * int(allowed.sum() - len(names))
    if not 0 < count <= MAX_PARAMETERS:
        problem = f"there are {count:,} chances to fit, and it takes 1 to {MAX_PARAMETERS:,}"
        faults.add(records.source, problem, fewer if count else "give a move that is not a stay")
    for i in np.flatnonzero(intervals.length > MAX_STEPS)[:3]:
        problem = f"{number(intervals.length[i])} periods pass between two inspections"
        remedy = f"correct it, or set a longer period: the limit is {MAX_STEPS:,}"
        faults.add(records.place(intervals.row[i]), problem, remedy)
    if intervals.failure.any() and allowed[-1, :-1].any():
        problem = f"the sheet has failures, so only an overhaul leads out of {names[-1]!r}"
        faults.add("moves", problem, "leave out the moves from it")
    faults.raise_any()
    data = panel_data(intervals, bands, len(names))
    cells = data.pieces.size * len(names) ** 2, len(data.length) * data.length.max()
    if max(cells) > MAX_CELLS:
        problem = f"{data.observed:,} different intervals are too many to fit"
        raise InputError(records.source, problem, f"set family to discrete, or {fewer}")
    likelihood = MarkovLikelihood(data, allowed, len(bands), intervals.family == "continuous")
    found = likelihood.e_step(likelihood.first_guess(), np.zeros(len(data.before)))
    for i in np.sort(data.example[found.probability[: data.observed] <= 0])[:MAX_FAULTS]:
        before, after = names[intervals.before[i]], names[intervals.after[i]]
        problem = f"the moves do not lead from {before!r} to {after!r} in this interval"
        faults.add(records.place(intervals.row[i]), problem, "add a move, or correct the row")
    faults.raise_any()
    return likelihood


def _data_warnings(found: TransitionEstimate, empty: Bools) -> list[str]:
    def rows(which: Bools, with_periods: bool) -> str:
        names = []
        for b, k in np.argwhere(which).tolist():
            name = f"{found.conditions[k]!r} at {found.bands.words(b)}".removesuffix(" at ")
            names.append(f"{name} ({found.periods[b, k]:.0f})" if with_periods else name)
        return listed(names)

    said = []
    if inferred := found.intervals.counts["inferred_overhauls"]:
        said.append(
            f"an improvement with no overhaul on record was taken for one, and left out, in "
            f"{counted(inferred, 'interval')}. Other overhauls may have left no trace, which "
            "would make wear look slower than it is."
        )
    if empty.any():
        said.append(f"no data for {rows(empty, False)}, so the fit over all bands is used there.")
    if (thin := found.thin & ~empty).any():
        hint = "The prior weighs most there." if found.has_prior else "Widen bands or give a prior."
        said.append(f"too little data (under {FEW_PERIODS} periods) for {rows(thin, True)}. {hint}")
    return [f"{found.source}: {text}" for text in said]
