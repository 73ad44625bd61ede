"""What ``fit`` says of an inspection sheet."""

from typing import Any

import numpy as np

from mdp_maint.core.document import Details
from mdp_maint.core.figures import Lines, Series
from mdp_maint.core.table import Table
from mdp_maint.core.wording import counted, listed, percent
from mdp_maint.estimation.inspections.estimate import Estimate
from mdp_maint.estimation.inspections.moves import in_the_end
from mdp_maint.estimation.sheets import wilson
from mdp_maint.results.findings import Findings

LONGEST_OUTLOOK = 400


def described(found: Estimate, period: str) -> Findings:
    """``period`` names one period, such as "1 year"; it may be empty."""
    counts, family, moves = found.intervals.counts, found.intervals.family, _with_intervals(found)
    unknown = [
        repr(name) for name, row in zip(found.conditions[:-1], found.rows, strict=False) if not row
    ]
    gap = f"No interval starts in {listed(unknown, 'or')}, so the table has no row for it."
    return Findings(
        title=f"Inspection sheet {found.source}",
        headline=_headline(found, period),
        notes=[
            summary(found),
            f"Conditions, best to worst: {listed(found.conditions, most=20)}. The fit is {family}"
            + ", and updates the prior" * found.has_prior
            + f"; log-likelihood {found.log_likelihood:,.3f}.",
        ],
        metrics=counts
        | {"family": family, "conditions": found.conditions, "thin_cells": _thin_cells(found)},
        tables=[_matrix(found)],
        saved=[moves],
        warnings=[*found.warnings, *[gap] * bool(unknown)],
        extra={
            "fits": {
                family: {"parameters": _parameters(found), "log_likelihood": found.log_likelihood}
            },
            "transitions": moves,
        },
        details=lambda: Details([] if unknown else [_outlook(found)], [moves]),
    )


def summary(found: Estimate) -> str:
    counts = found.intervals.counts
    recorded, inferred = counts["recorded_overhauls"], counts["inferred_overhauls"]
    return (
        f"Fitted to {counted(counts['intervals'], 'interval')} from "
        f"{counted(counts['inspections'], 'inspection')} of {counted(counts['units'], 'unit')}. "
        f"Intervals that hold an overhaul are not taken for wear: {recorded:,} recorded, "
        f"{inferred:,} seen as an improvement."
    )


def transition_rows(found: Estimate) -> list[dict[str, Any]]:
    """Return the fit as the ``transitions`` of an overhaul model."""
    names = found.conditions
    return [
        found.bands.limits(b)
        | {"from": names[i], "to": names[j], "probability": float(found.chances[b, i, j])}
        for b, i, j in _cells(found)
    ]


def _cells(found: Estimate) -> list[list[int]]:
    chain = found.chain
    possible = in_the_end(chain.allowed) if chain.continuous else chain.allowed
    cells = np.broadcast_to(possible & found.rows[:, None], found.chances.shape)
    return list(np.argwhere(cells).tolist())


def _with_intervals(found: Estimate) -> Table:
    rows = transition_rows(found)
    for row, (b, i, j) in zip(rows, _cells(found), strict=True):
        certain = not found.chain.free[i].any()
        interval = wilson(row["probability"], float(found.sample_sizes[b, i, j]))
        row["low"], row["high"] = (1.0, 1.0) if certain else interval
        row["periods_observed"] = float(found.periods[b, i])
    formats = dict.fromkeys(("probability", "low", "high"), ".4f") | {"periods_observed": ",.0f"}
    return Table.from_rows("One-period chances, with 95% intervals", rows, formats=formats)


def _matrix(found: Estimate) -> Table:
    targets = [f"to {name}" for name in found.conditions]
    rows = [
        ({"band": found.bands.words(b)} if len(found.bands) > 1 else {})
        | {"from": found.conditions[i]}
        | dict(zip(targets, found.chances[b, i].tolist(), strict=True))
        | {"periods": float(found.periods[b, i])}
        for b in range(len(found.bands))
        for i in np.flatnonzero(found.rows).tolist()
    ]
    formats = dict.fromkeys(targets, ".4f") | {"periods": ",.0f"}
    note = "Periods: the time observed in that condition. --out adds 95% intervals."
    return Table.from_rows("Chances in one period", rows, formats=formats, note=note)


def _parameters(found: Estimate) -> dict[str, float]:
    """Name the one-period chances or, in continuous time, the rates per period."""
    values, names = found.parameters if found.chain.continuous else found.chances, found.conditions
    return {
        f"{names[i]} -> {names[j]}, {found.bands.words(b)}".removesuffix(", "): values[b, i, j]
        for b, i, j in _cells(found)
        if found.chain.free[i, j]
    }


def _thin_cells(found: Estimate) -> list[dict[str, Any]]:
    return [
        found.bands.limits(b) | {"from": found.conditions[i], "periods": found.periods[b, i]}
        for b, i in np.argwhere(found.thin).tolist()
    ]


def _from_new(found: Estimate) -> Any:
    """Return the chance of each condition by age, for a unit that is never overhauled."""
    ages, shares = np.arange(float(LONGEST_OUTLOOK)), [np.eye(len(found.conditions))[0]]
    for band in found.bands.at(ages, ages):
        shares.append(shares[-1] @ found.chances[band])
        if shares[-1][-1] > 0.9:
            break
    return np.array(shares)


def _headline(found: Estimate, period: str) -> str:
    k = int(found.rows.argmax())
    worsens = found.chances[:, k, k + 1 :].sum(axis=1)
    chance = " to ".join(dict.fromkeys(percent(x) for x in (worsens.min(), worsens.max())))
    return (
        f"In one period{f' ({period})' * bool(period)}, {chance} of the units in condition "
        f"{found.conditions[k]!r} get worse{', depending on the band' * (len(worsens) > 1)}."
    )


def _outlook(found: Estimate) -> Lines:
    shares = _from_new(found)
    ages = np.arange(len(shares))
    return Lines(
        "Condition of a new unit that is left alone",
        "age (periods)",
        "chance",
        [Series(name, ages, shares[:, k]) for k, name in enumerate(found.conditions)],
        percent_y=True,
        caption="From the fitted chances, carried on beyond the ages that were observed.",
    )
