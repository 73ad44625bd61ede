"""The ``@`` sections that open a DRN file."""

import re
import reprlib
from collections.abc import Iterator
from dataclasses import dataclass

from mdp_maint.core.errors import Faults, InputError, refuse_oversize, suggest

AUTOMATON = "MARKOV AUTOMATON"
TYPES = ("MDP", "DTMC", "CTMC", AUTOMATON)
SECTIONS = (
    "@type",
    "@value_type",
    "@parameters",
    "@placeholders",
    "@reward_models",
    "@nr_states",
    "@nr_choices",
    "@model",
)


@dataclass(frozen=True)
class Header:
    type: str
    rewards: tuple[str, ...]
    """The names of the reward models."""
    unnamed: int | None
    """Where among them one without a name stands, if the lists turn out to be one longer."""
    placeholders: dict[str, str]
    n_states: int
    n_choices: int | None


def read_header(lines: Iterator[tuple[int, str]], name: str, max_states: int) -> Header:
    """Read numbered lines up to and including ``@model``."""
    found = _sections(lines, name)
    faults = Faults()

    def words(section: str) -> list[str]:
        return " ".join(found.get(section, [])).split()

    def count(section: str) -> int:
        text = " ".join(words(section))
        if not re.fullmatch(r"[0-9]{1,18}", text) or not int(text):
            problem = f"found {reprlib.repr(text)}" if text else "this is missing"
            faults.add(f"{name}, {section}", problem, "give a whole number above 0 below it")
            return 0
        return int(text)

    kind = " ".join(words("@type")).upper()
    kind = AUTOMATON if kind in ("MA", "MARKOVAUTOMATON") else kind
    if kind not in TYPES:
        problem = f"models of type {reprlib.repr(kind)} cannot be read"
        faults.add(f"{name}, @type", problem, "give an MDP, a DTMC, a CTMC or a Markov Automaton")
    if words("@parameters") or re.search("(?i)interval|parametric", "".join(words("@value_type"))):
        remedy = "export the model with a number for each probability"
        faults.add(name, "this model has parameters or intervals", remedy)
    rewards = words("@reward_models")
    if len(set(rewards)) < len(rewards):
        faults.add(f"{name}, @reward_models", "a name is given twice", "make the names differ")
    n_states = count("@nr_states")
    n_choices = count("@nr_choices") if "@nr_choices" in found else None
    faults.raise_any()
    refuse_oversize(name, n_states, max_states, "states", "limits.max_states")
    pairs = (line.partition(":") for line in found.get("@placeholders", []))
    placeholders = {key.strip(): value.strip() for key, _, value in pairs}
    unnamed = _unnamed(found["@reward_models"]) if rewards else 0
    return Header(kind, tuple(rewards), unnamed, placeholders, n_states, n_choices)


def _unnamed(lines: list[str]) -> int | None:
    """Storm writes a space after each name, so a name that is empty shows as one space more."""
    slots = "".join(lines).removesuffix(" ").split(" ")
    return slots.index("") if slots.count("") == 1 else None


def _sections(lines: Iterator[tuple[int, str]], name: str) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    content = None
    for number, raw in lines:
        place, line = f"{name}, line {number}", raw.strip()
        if not line or line.startswith("//"):
            continue
        if line.startswith("@"):
            section, *rest = re.split(r"[:\s]+", line, maxsplit=1)
            if section not in SECTIONS:
                problem = f"{reprlib.repr(section)} is not a section of a DRN file"
                raise InputError(place, problem, suggest(section[:40], SECTIONS))
            if section in found:
                raise InputError(place, f"{section} is given twice", "keep one")
            if section == "@model":
                return found
            content = found[section] = rest
        elif content is None:
            remedy = "a DRN file begins with a line such as @type: MDP"
            raise InputError(place, f"found {reprlib.repr(line)}", remedy)
        else:
            content.append(raw.rstrip("\n"))
    raise InputError(name, "there is no @model line", "give the whole DRN file")
