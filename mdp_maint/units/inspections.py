"""Inspection records in place of a table of transitions."""

from dataclasses import replace
from functools import lru_cache
from typing import Annotated

import numpy as np

from mdp_maint.core.errors import Faults, InputError
from mdp_maint.core.model import cached_by_source, tables_in
from mdp_maint.core.records import Records
from mdp_maint.estimation.inspections.estimate import DirichletPrior, TransitionEstimate, estimate
from mdp_maint.estimation.inspections.findings import findings_of, transition_rows
from mdp_maint.estimation.inspections.grades import grades_in
from mdp_maint.estimation.inspections.intervals import Bands
from mdp_maint.estimation.inspections.schema import COLUMNS, InspectionSettings
from mdp_maint.files.tables import TableOf, read_table
from mdp_maint.results.findings import Findings
from mdp_maint.units.wear import TRANSITIONS, wear_from


class Inspections(InspectionSettings):
    """The ``[inspections]`` section: a sheet, and how to fit it."""

    records: Annotated[Records, TableOf(COLUMNS)]
    """The inspection sheet."""
    prior: Annotated[Records, TableOf(TRANSITIONS)] | None = None
    """An expert's table of transitions, which the records update. Its bands are used too."""


@cached_by_source(4)
def estimate_of(
    section: Inspections, conditions: tuple[str, ...], time_unit: str
) -> TransitionEstimate:
    """Fit the section's records."""
    if section.prior is None:
        if "prior_strength" in section.model_fields_set:
            raise InputError("prior_strength", "there is no prior", "give one, or remove this")
        return estimate(section.records, conditions, section, time_unit)
    names = conditions or grades_in(section.records, (), section, Faults()).names
    wear = wear_from(section.prior, None, names)
    means = wear.probability[wear.band, 0].reshape(-1, len(names), len(names))
    means[:, -1] = 0
    bands = Bands(tuple(wear.age_edges.tolist()), tuple(wear.since_edges.tolist()))
    found = estimate(section.records, conditions, section, time_unit, DirichletPrior(bands, means))
    return replace(found, warnings=(*wear.warnings, *found.warnings))


def fit_inspections(section: Inspections, conditions: tuple[str, ...], time_unit: str) -> Findings:
    """Return what ``fit`` says of the section's records."""
    dated = np.isnan(section.records["age"]).all()
    period = time_unit or ("year" if dated else "")
    findings = findings_of(estimate_of(section, conditions, time_unit), period)
    read = [text for table in tables_in(section) for text in table.warnings]
    return replace(findings, warnings=[*read, *findings.warnings])


@lru_cache(maxsize=4)
def transitions_of(found: TransitionEstimate) -> Records:
    """Return the fit as a checked table. Every working condition must have its row."""
    faults, worst = Faults(), found.conditions[-1]
    for k in np.flatnonzero(~found.known[:-1]):
        problem = f"no unit was inspected again after it was left in {found.conditions[k]!r}"
        faults.add(found.source, problem, "give inspections.prior for it, or merge two conditions")
    faults.raise_any()
    rows = [row for row in transition_rows(found) if row["from"] != worst]
    return read_table(rows, TRANSITIONS, place=f"the fit to {found.source}")
