"""What ``fit`` says of an inspection sheet."""

from typing import Any

import numpy as np

from mdp_maint.core.document import Details
from mdp_maint.core.figures import Lines, Series
from mdp_maint.core.table import Table
from mdp_maint.core.wording import counted, labelled, listed, percent
from mdp_maint.estimation.inspections.estimate import TransitionEstimate
from mdp_maint.estimation.inspections.grades import transitive_closure
from mdp_maint.estimation.sheets import wilson_interval
from mdp_maint.results.findings import Findings

LONGEST_CURVE, MOSTLY_FAILED = 400, 0.9
"""The figure ends at this age, or once this share is in the worst condition: no more happens."""


def findings_of(found: TransitionEstimate, period: str) -> Findings:
    """Put a fit into words and tables. ``period`` is a length such as "1 year", or empty."""
    counts, family, moves = found.intervals.counts, found.intervals.family, _with_intervals(found)
    unknown = [repr(found.conditions[k]) for k in np.flatnonzero(~found.has_row[:-1])]
    method = f"{family}, and updates the prior" if found.has_prior else family
    gap = f"No interval starts in {listed(unknown, 'or')}, so the table has no row for it."
    return Findings(
        title=f"Inspection sheet {found.source}",
        headline=_headline(found, period),
        notes=[
            source_note(found),
            f"Conditions, best to worst: {listed(found.conditions, most=20)}. The fit is {method}"
            f"; log-likelihood {found.log_likelihood:,.3f}.",
        ],
        metrics=counts
        | {"family": family, "conditions": found.conditions, "thin_cells": _thin_cells(found)},
        tables=[_matrix(found)],
        saved=[moves],
        warnings=[*found.warnings, gap] if unknown else [*found.warnings],
        extra={
            "fits": {
                family: {"parameters": _parameters(found), "log_likelihood": found.log_likelihood}
            },
            "transitions": moves,
        },
        details=lambda: Details([] if unknown else [_deterioration_curves(found)], [moves]),
    )


def source_note(found: TransitionEstimate) -> str:
    """Say how many records a fit rests on, and how many intervals were set aside."""
    counts = found.intervals.counts
    recorded, inferred = counts["recorded_overhauls"], counts["inferred_overhauls"]
    return (
        f"Fitted to {counted(counts['intervals'], 'interval')} from "
        f"{counted(counts['inspections'], 'inspection')} of {counted(counts['units'], 'unit')}. "
        f"Intervals that hold an overhaul are not taken for wear: {recorded:,} recorded, "
        f"{inferred:,} seen as an improvement."
    )


def transition_rows(found: TransitionEstimate) -> list[dict[str, Any]]:
    """Return the fit as the ``transitions`` of an overhaul model."""
    names = found.conditions
    return [
        found.bands.limits(b)
        | {"from": names[i], "to": names[j], "probability": float(found.probabilities[b, i, j])}
        for b, i, j in _cells(found)
    ]


def _cells(found: TransitionEstimate) -> list[list[int]]:
    """Return the band, condition before and condition after of each move that can happen."""
    likelihood = found.likelihood
    possible = (
        transitive_closure(likelihood.allowed) if likelihood.continuous else likelihood.allowed
    )
    cells = np.broadcast_to(possible & found.has_row[:, None], found.probabilities.shape)
    return list(np.argwhere(cells).tolist())


def _with_intervals(found: TransitionEstimate) -> Table:
    """Tabulate the moves, each with Wilson's interval at its effective sample size."""
    rows = transition_rows(found)
    for row, (b, i, j) in zip(rows, _cells(found), strict=True):
        certain = not found.likelihood.free[i].any()
        interval = wilson_interval(row["probability"], float(found.sample_sizes[b, i, j]))
        row["low"], row["high"] = (1.0, 1.0) if certain else interval
        row["periods_observed"] = float(found.periods[b, i])
    formats = dict.fromkeys(("probability", "low", "high"), ".4f") | {"periods_observed": ",.0f"}
    return Table.from_rows("One-period chances, with 95% intervals", rows, formats=formats)


def _matrix(found: TransitionEstimate) -> Table:
    targets = [f"to {name}" for name in found.conditions]
    rows = [
        ({"band": found.bands.words(b)} if len(found.bands) > 1 else {})
        | {"from": found.conditions[i]}
        | dict(zip(targets, found.probabilities[b, i].tolist(), strict=True))
        | {"periods": float(found.periods[b, i])}
        for b in range(len(found.bands))
        for i in np.flatnonzero(found.has_row).tolist()
    ]
    formats = dict.fromkeys(targets, ".4f") | {"periods": ",.0f"}
    note = "Periods: the time observed in that condition. --out adds 95% intervals."
    return Table.from_rows("Chances in one period", rows, formats=formats, note=note)


def _parameters(found: TransitionEstimate) -> dict[str, float]:
    """Name the one-period probabilities or, in continuous time, the rates per period."""
    values = found.parameters if found.likelihood.continuous else found.probabilities
    names = found.conditions
    return {
        f"{names[i]} -> {names[j]}, {found.bands.words(b)}".removesuffix(", "): values[b, i, j]
        for b, i, j in _cells(found)
        if found.likelihood.free[i, j]
    }


def _thin_cells(found: TransitionEstimate) -> list[dict[str, Any]]:
    return [
        found.bands.limits(b) | {"from": found.conditions[i], "periods": found.periods[b, i]}
        for b, i in np.argwhere(found.thin).tolist()
    ]


def _headline(found: TransitionEstimate, period: str) -> str:
    k = int(found.has_row.argmax())
    worsens = found.probabilities[:, k, k + 1 :].sum(axis=1)
    share = " to ".join(dict.fromkeys(percent(x) for x in (worsens.min(), worsens.max())))
    units = f"{share} of the units in condition {found.conditions[k]!r}"
    varies = ", depending on the band" if len(worsens) > 1 else ""
    return f"In {labelled('one period', period)}, {units} get worse{varies}."


def _deterioration_curves(found: TransitionEstimate) -> Lines:
    """Draw the probability of each condition by age, for a unit that is never overhauled."""
    every_age, by_age = np.arange(float(LONGEST_CURVE)), [np.eye(len(found.conditions))[0]]
    for band in found.bands.at(every_age, every_age):
        by_age.append(by_age[-1] @ found.probabilities[band])
        if by_age[-1][-1] > MOSTLY_FAILED:
            break
    shares = np.array(by_age)
    ages = np.arange(len(shares))
    return Lines(
        "Condition of a new unit that is left alone",
        "age (periods)",
        "chance",
        [Series(name, ages, shares[:, k]) for k, name in enumerate(found.conditions)],
        percent_y=True,
        caption="From the fitted chances, carried on beyond the ages that were observed.",
    )
