"""From an inspection sheet, and perhaps an expert's table, to an estimate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mdp_maint.core.arrays import Bools, Floats
from mdp_maint.core.errors import Faults, InputError
from mdp_maint.core.progress import report_progress
from mdp_maint.core.records import Records
from mdp_maint.core.wording import counted, listed, number
from mdp_maint.estimation.inspections.chain import MAX_STEPS, Chain
from mdp_maint.estimation.inspections.estimate import FEW_PERIODS, Estimate
from mdp_maint.estimation.inspections.evidence import Bands, evidence_from
from mdp_maint.estimation.inspections.grades import Grades, grades_in
from mdp_maint.estimation.inspections.history import history_in
from mdp_maint.estimation.inspections.intervals import Intervals, intervals_in
from mdp_maint.estimation.inspections.moves import allowed_moves, in_the_end
from mdp_maint.estimation.inspections.settings import Settings
from mdp_maint.estimation.sheets import MAX_FAULTS

MAX_PARAMETERS = 1000
MAX_CELLS = 30_000_000
"""In one array of the likelihood."""


@dataclass(frozen=True, eq=False)
class Prior:
    bands: Bands
    chances: Floats
    """By band, condition and next condition. A row that the expert did not give is 0."""


def estimate(
    records: Records,
    conditions: Sequence[str],
    settings: Settings,
    time_unit: str = "",
    prior: Prior | None = None,
) -> Estimate:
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
    settings = settings.model_copy(
        update={"age_bands": bands.age[1:], "since_bands": bands.since[1:]}
    )
    imagined = np.zeros((len(bands), *allowed.shape))
    if prior:
        age, since = np.meshgrid(bands.age, bands.since, indexing="ij")
        imagined = settings.prior_strength * prior.chances[given.at(age.ravel(), since.ravel())]
        allowed = allowed | imagined.any(axis=0)
    history = history_in(records, grades, settings, time_unit, faults)
    intervals = intervals_in(history, settings, in_the_end(allowed), faults)
    _check_direction(records.source, grades, intervals, faults)
    chain = _chain(records, grades.names, intervals, bands, allowed)
    known = np.isin(np.arange(len(allowed)), intervals.before) | imagined.any(axis=(0, 2))
    report_progress("fitting the inspections")
    time = chain.expected(chain.start(), chain.evidence.weights(imagined)).time
    empty = (time[:, :, 0] < 1e-9) & known & chain.free.any(axis=1)
    if empty.any():
        pooled = _chain(records, grades.names, intervals, Bands(), allowed)
        weights = pooled.evidence.weights(imagined.mean(axis=0))
        imagined += empty[:, :, None] * pooled.one_period(pooled.fitted(weights, pooled.start())[0])
    parameters, converged = chain.fitted(chain.evidence.weights(imagined), chain.start())
    if not converged or (chain.continuous and parameters.sum(2).max() > 0.99 * chain.fastest):
        faults.warn(
            f"{records.source}: the likelihood has no clear maximum, so these chances are one set "
            "among several that fit. Use fewer bands or grades, or give a prior."
        )
    found = Estimate(
        source=records.source,
        conditions=grades.names,
        bands=bands,
        intervals=intervals,
        chain=chain,
        imagined=imagined,
        parameters=parameters,
        known=known,
        has_prior=prior is not None,
    )
    return replace(found, warnings=(*faults.warnings, *_cautions(found, empty)))


def _check_direction(source: str, grades: Grades, intervals: Intervals, faults: Faults) -> None:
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


def _chain(
    records: Records, names: tuple[str, ...], intervals: Intervals, bands: Bands, allowed: Bools
) -> Chain:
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
    evidence = evidence_from(intervals, bands, len(names))
    cells = evidence.pieces.size * len(names) ** 2, len(evidence.length) * evidence.length.max()
    if max(cells) > MAX_CELLS:
        problem = f"{evidence.observed:,} different intervals are too many to fit"
        raise InputError(records.source, problem, f"set family to discrete, or {fewer}")
    chain = Chain(evidence, allowed, len(bands), intervals.family == "continuous")
    chance = chain.expected(chain.start(), np.zeros(len(evidence.before))).chance
    for i in np.sort(evidence.example[chance[: evidence.observed] <= 0])[:MAX_FAULTS]:
        before, after = names[intervals.before[i]], names[intervals.after[i]]
        problem = f"the moves do not lead from {before!r} to {after!r} in this interval"
        faults.add(records.place(intervals.row[i]), problem, "add a move, or correct the row")
    faults.raise_any()
    return chain


def _cautions(found: Estimate, empty: Bools) -> list[str]:
    def cells(which: Bools, with_periods: bool) -> str:
        return listed(
            [
                f"{found.conditions[k]!r} at {found.bands.words(b)}".removesuffix(" at ")
                + f" ({found.periods[b, k]:.0f})" * with_periods
                for b, k in np.argwhere(which).tolist()
            ]
        )

    said = []
    if inferred := found.intervals.counts["inferred_overhauls"]:
        said.append(
            f"an improvement with no overhaul on record was taken for one, and left out, in "
            f"{counted(inferred, 'interval')}. Other overhauls may have left no trace, which "
            "would make wear look slower than it is."
        )
    if empty.any():
        said.append(f"no data for {cells(empty, False)}, so the fit over all bands is used there.")
    if (found.thin & ~empty).any():
        said.append(
            f"too little data (under {FEW_PERIODS} periods) for "
            f"{cells(found.thin & ~empty, True)}. "
            + (
                "The prior weighs most there."
                if found.has_prior
                else "Widen bands or give a prior."
            )
        )
    return [f"{found.source}: {text}" for text in said]
