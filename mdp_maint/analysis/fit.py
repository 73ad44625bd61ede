"""Parameters from a failure log or an inspection sheet."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from mdp_maint.analysis.context import about, offered, protects_inputs
from mdp_maint.core.errors import InputError, suggest
from mdp_maint.core.model import Model
from mdp_maint.core.records import TableSource
from mdp_maint.core.spelling import distinct
from mdp_maint.core.validation import faults_in
from mdp_maint.estimation.failures import columns as failures
from mdp_maint.estimation.inspections import schema as inspections
from mdp_maint.estimation.inspections.schema import InspectionSettings
from mdp_maint.files.tables import read_table
from mdp_maint.files.tables.reading import header_of
from mdp_maint.results.findings import Findings

RECORD_KINDS = ("failures", "inspections")
INSPECTION_OPTIONS = (
    "conditions",
    "prior",
    *(key for key in InspectionSettings.model_fields if key != "family"),
)


@protects_inputs
def fit(
    records: TableSource | Model,
    *,
    kind: str | None = None,
    time_unit: str | None = None,
    family: str | None = None,
    **options: Any,
) -> Findings:
    """Fit a failure log or an inspection sheet, or show the fit behind a model that names one.

    Parameters
    ----------
    records
        A path; a mapping with ``path`` and reading options such as ``sheet``; a frame; or a model.
    kind
        ``failures`` or ``inspections``. Default: inspections if there is a column of conditions.
    time_unit
        The unit in which dates are counted: by default days in a log, and years in a sheet.
    family
        For a log ``constant``, ``log-linear`` or ``power-law``; default: that of least AIC.
        For a sheet ``discrete`` or ``continuous``.
    options
        For a log, ``likelihood`` (``full`` or ``conditional``). For a sheet, ``conditions`` (the
        grades, best first) and the keys of a model's ``[inspections]``: ``cuts``, ``best``,
        ``period``, ``age_bands``, ``since_bands``, ``moves``, ``prior`` and ``prior_strength``.
    """
    options = {name: value for name, value in options.items() if value is not None}
    if isinstance(records, Model):
        general = {"kind": kind, "time_unit": time_unit, "family": family}
        if given := [name for name, value in (general | options).items() if value is not None]:
            raise InputError(given[0], "a model says itself how to fit", "change the model's key")
        return about(records, offered(records, "fit", lambda each: each.fit)(records))
    known = ("likelihood", *INSPECTION_OPTIONS)
    if unknown := [name for name in options if name not in known]:
        remedy = suggest(unknown[0], known) + " (options for reading go beside the key 'path')"
        raise InputError(unknown[0], "unknown option", remedy)
    if kind not in (None, *RECORD_KINDS):
        raise InputError("kind", f"found {kind!r}", suggest(kind, RECORD_KINDS))
    kind = kind or _record_kind(records, options)
    if misplaced := [name for name in options if (name == "likelihood") != (kind == "failures")]:
        raise InputError(misplaced[0], f"this option does not apply to {kind}", "leave it out")
    if kind == "inspections":
        return _fit_sheet(records, time_unit or "", family=family, **options)
    from mdp_maint.estimation.failures.findings import fit_failure_log

    log = read_table(records, failures.COLUMNS, place="records")
    return fit_failure_log(log, family, options.get("likelihood"), time_unit or "")


def _record_kind(records: TableSource, options: Mapping[str, Any]) -> str:
    if options:
        return "failures" if "likelihood" in options else "inspections"
    header = header_of(records, inspections.COLUMNS, place="records")
    graded = "condition" in header.present or any(c.name == "condition" for c in header.missing)
    return "inspections" if graded else "failures"


def _fit_sheet(
    records: TableSource, time_unit: str, conditions: Sequence[Any] = (), **keys: Any
) -> Findings:
    from mdp_maint.units.inspections import Inspections, fit_inspections

    names = () if isinstance(conditions, str) else tuple(str(name).strip() for name in conditions)
    if len(names) < len(conditions) or not distinct(names):
        raise InputError("conditions", f"found {conditions!r}", "give a list of distinct names")
    try:
        section = Inspections(records=records, **keys)
    except ValidationError as error:
        raise InputError.of(faults_in(error, Inspections)) from None
    return fit_inspections(section, names, time_unit)
