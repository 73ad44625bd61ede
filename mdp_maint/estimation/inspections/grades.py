"""From what the inspectors wrote to conditions, best first, and the moves between them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints
from mdp_maint.core.errors import Faults, InputError, suggest
from mdp_maint.core.records import BLANKS, Records, first_faulty
from mdp_maint.core.spelling import plain
from mdp_maint.core.wording import counted, listed
from mdp_maint.estimation.inspections.schema import (
    EVENT_WORDS,
    MAX_CONDITIONS,
    InspectionSettings,
    SheetEvent,
)
from mdp_maint.estimation.sheets import encode_cells

NOT_SEEN = -1
"""In place of a condition, in a record that gives none."""
MAX_PLAIN_GRADES = 12
"""More distinct numbers than this are an index, not grades."""
KNOWN_SCALES = (
    (
        *("new", "excellent", "very good", "good", "satisfactory", "fair", "worn", "poor"),
        *("very poor", "bad", "serious", "critical", "failed"),
    ),
    tuple("abcdef"),
)
"""Grades whose order goes without saying."""
NO_RATING_MARKS = (0, -1, 99, 999, -999, 9999)
"""Numbers that sheets commonly hold in place of a blank."""
NEAR_SHARE, MARKS_PER_NEIGHBOUR = 0.15, 5
"""A mark is suspect if this many times as common as the ratings within this share of the range."""


@dataclass(frozen=True, eq=False)
class Grades:
    """The conditions of a sheet, best first, and that of each record."""

    names: tuple[str, ...]
    codes: Ints
    """By record: an index into ``names``, or `NOT_SEEN`."""
    named: bool
    """Whether the last grade is known to be the worst of the scale, and not just the worst seen."""
    assumed: bool
    """Whether the direction of a numeric scale had to be assumed."""


def grades_in(
    records: Records, names: Sequence[str], settings: InspectionSettings, faults: Faults
) -> Grades:
    """Grade each record, and add a fault for each that cannot be. ``names`` may be empty."""
    distinct: dict[str, int] = {}
    cell = encode_cells(
        records["condition"], lambda text: distinct.setdefault(text, len(distinct))
    )[0]
    named = {_key(name) for name in names}
    keys = [_key(text) for text in distinct]
    keys = ["" if key in BLANKS and key not in named else key for key in keys]
    values = np.array([_number(key) for key in keys])
    filled = np.array([bool(key) for key in keys], bool)
    if not filled.any():
        raise InputError(records.source, "no row has a condition", "add the inspections")
    numeric = np.isfinite(values[cell]).sum() > filled[cell].sum() / 2
    index = numeric and len(set(values[np.isfinite(values)])) > max(MAX_PLAIN_GRADES, len(names))
    if settings.cuts or index:
        _check_index(records, list(distinct), values, cell, faults)
        _refuse_rows(records, (filled & np.isnan(values))[cell], "is not a number", (), faults)
        if not settings.cuts:
            problem = f"the conditions are an index, from {np.nanmin(values):g} to "
            remedy = "cut it into grades with the option cuts, from best to worst (such as 70,60)"
            faults.add(records.source, f"{problem}{np.nanmax(values):g}", remedy)
            faults.raise_any()
        return _cut(values[cell], names, settings)
    assumed = numeric and not names and settings.best is None
    if not names and numeric:
        ordered = sorted(set(values[np.isfinite(values)]), reverse=settings.best == "high")
        names = [_key(str(value)) for value in ordered]
    events = {EVENT_WORDS.get(word.lower()) for word in set(records["event"])}
    words = [*keys, "failed"] if SheetEvent.FAILURE in events else keys
    names = names or _from_known_scale(records.source, words)
    if not 2 <= len(names) <= MAX_CONDITIONS:
        problem = f"found {counted(len(names), 'condition')} ({listed(names)})"
        raise InputError(records.source, problem, f"a fit needs 2 to {MAX_CONDITIONS}")
    known = {_key(name): code for code, name in enumerate(names)}
    codes = np.array([known.get(key, NOT_SEEN) for key in keys])
    if numeric and (codes == NOT_SEEN).all():
        problem = f"the conditions are numbers, not {listed(names, 'or')}"
        raise InputError(records.source, problem, "say how to grade them with the option cuts")
    _refuse_rows(records, (filled & (codes < 0))[cell], "is not a known condition", names, faults)
    return Grades(tuple(names), codes[cell], bool(named) or names[-1] == "failed", bool(assumed))


def _key(text: str) -> str:
    """Fold a grade, so that "Very  good" is "very good" and "2,0" is "2"."""
    return re.sub(r"^(-?\d+)[.,]0{1,2}$", r"\1", plain(text))


def _number(text: str) -> float:
    found = re.fullmatch(r"([-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d\d?)?) ?%?", text, re.ASCII)
    return float(found[1].replace(",", ".")) if found else math.nan


def _from_known_scale(source: str, keys: list[str]) -> list[str]:
    names = max(([word for word in scale if word in keys] for scale in KNOWN_SCALES), key=len)
    found = [repr(key) for key in dict.fromkeys(keys) if key]
    if len(names) < max(min(2, len(found)), len(found) / 2):
        remedy = "list the grades from best to worst with the option conditions"
        raise InputError(source, f"the order of {listed(found)} is not known", remedy)
    return names


def _refuse_rows(
    records: Records, wrong: Bools, problem: str, names: Sequence[str], faults: Faults
) -> None:
    for row in first_faulty(wrong).tolist():
        text = records["condition"][row]
        remedy = suggest(text, names) if names else "correct it"
        if not remedy.endswith("?"):
            remedy += (
                f", or name it in the option {'conditions or missing' if names else 'missing'}"
            )
        faults.add(records.place(row), f"{text[:40]!r} {problem}", remedy)


def _check_index(
    records: Records, texts: list[str], values: Floats, cell: Ints, faults: Faults
) -> None:
    """Look for grouped thousands, and for a mark such as 0 or 999 that stands for no rating."""
    grouped = np.array([bool(re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text)) for text in texts])
    commas = np.array(["," in text for text in texts])
    ambiguous = grouped & (commas != (commas & ~grouped).any())
    if ambiguous.any():
        row = int(ambiguous[cell].argmax())
        problem = f"{records['condition'][row]!r} could hold a decimal mark or grouped thousands"
        faults.add(records.place(row), problem, "write the index without grouping")
    seen = values[cell][np.isfinite(values[cell])]
    for mark in NO_RATING_MARKS if "condition" not in records.missing else ():
        others = seen[seen != mark]
        if len(others) in (0, len(seen)) or others.min() < mark < others.max():
            continue
        apart = np.abs(others - mark)
        if (apart < NEAR_SHARE * apart.max()).sum() * MARKS_PER_NEIGHBOUR < len(seen) - len(others):
            place = records.place(*np.flatnonzero(values[cell] == mark)[:7].tolist())
            problem = f"the index {mark} stands apart from the rest, so it may mean no rating"
            if records.path is None:
                faults.warn(f"{place}: {problem}. It was taken as a rating.")
                continue
            remedy = f"if so, give the option missing (condition={mark}); if not, condition=none"
            faults.add(place, problem, remedy)


def _cut(values: Floats, names: Sequence[str], settings: InspectionSettings) -> Grades:
    """Grade a numeric index by the ``cuts``."""
    steps, cuts = np.diff(settings.cuts), sorted(settings.cuts)
    if not ((steps > 0).all() or (steps < 0).all()):
        raise InputError("cuts", f"found {list(settings.cuts)}", "give distinct cuts, in order")
    if names and len(names) != len(cuts) + 1:
        problem = f"found {counted(len(cuts), 'cut')} for {counted(len(names), 'condition')}"
        raise InputError("cuts", problem, "give one cut between each condition and the next")
    high = settings.best == "high" if settings.best else bool((steps < 0).all())
    between = [f"{low:g} to {top:g}" for low, top in pairwise(cuts)]
    ranges = [f"below {cuts[0]:g}", *between, f"{cuts[-1]:g} or more"]
    rank = np.searchsorted(cuts, values, "right")
    codes = np.where(np.isnan(values), NOT_SEEN, len(cuts) - rank if high else rank)
    assumed = settings.best is None and len(cuts) == 1
    return Grades(tuple(names or ranges[:: -1 if high else 1]), codes, True, assumed)


def allowed_moves(texts: Sequence[str], names: Sequence[str], faults: Faults) -> Bools:
    """Return the direct moves, by condition before and after. Staying is always among them."""
    if not texts:
        return np.triu(np.ones((len(names), len(names)), bool))
    known = {str(position): position - 1 for position in range(1, len(names) + 1)}
    if any(name in known for name in names):
        known = {}
    known |= {plain(name): code for code, name in enumerate(names)}
    allowed = np.eye(len(names), dtype=bool)
    for text in texts:
        # A name may itself hold a dash, so every place is tried.
        splits = ((text[: at.start()], text[at.end() :]) for at in re.finditer("->|>|-", text))
        pairs = [tuple(known.get(plain(end), -1) for end in ends) for ends in splits]
        pairs = [pair for pair in pairs if min(pair) >= 0]
        if len(pairs) == 1:
            allowed[pairs[0]] = True
        else:
            remedy = f"write FROM-TO, with two of {listed(names, most=20)}"
            faults.add("moves", f"{text!r} is not a move", remedy)
    return allowed


def transitive_closure(allowed: Bools) -> Bools:
    """Return where any number of direct moves can lead. Staying must be among them."""
    return np.linalg.matrix_power(allowed, len(allowed))
