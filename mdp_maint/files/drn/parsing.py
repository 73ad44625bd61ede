"""The syntax of a DRN file: its ``@`` sections, then its states, actions and transitions.

Names that DRN has no place for are kept in comments: ``//[state worn]``, ``//[action oil it]``.
Storm skips them. Its own comments, such as ``//[state=2]``, never have this form.
"""

import json
import math
import re
import reprlib
from array import array
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from mdp_maint.core.errors import MAX_FAULTS, Faults, InputError, refuse_oversize, suggest
from mdp_maint.core.progress import report_progress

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
SLOWEST_RATE = 1e-300
"""The mean time at a slower one would overflow."""
UNNAMED = ("", "__NOLABEL__")
_STATE = re.compile(r"state\s+([0-9]{1,18})(?![^\s\[!])\s*(?:!([^\s\[]+)\s*)?(?:\[([^\]]*)\])?(.*)")
_ACTION = re.compile(r"action\b([^\[]*)(?:\[([^\]]*)\])?")
_LABEL = re.compile(r'"([^"]*)"|(\S+)')
_COMMENT = re.compile(r"//\[(state|action) (.+)\]")


@dataclass(frozen=True)
class DrnHeader:
    """What the ``@`` sections say of the model that follows them."""

    type: str
    rewards: tuple[str, ...]
    """The names of the reward models."""
    unnamed: int | None
    """Where among them one without a name stands, if the lists turn out to be one longer."""
    placeholders: dict[str, str]
    n_states: int
    n_choices: int | None


def read_header(lines: Iterator[tuple[int, str]], name: str, max_states: int) -> DrnHeader:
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
    return DrnHeader(kind, tuple(rewards), unnamed, placeholders, n_states, n_choices)


def _unnamed(lines: list[str]) -> int | None:
    """Return the position of an empty name, which shows as one space more after the others."""
    # Storm writes a space after each name.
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


def name_comment(what: str, name: str) -> str:
    """Return the comment that names the ``state`` or ``action`` on the line above it."""
    plain = name.isprintable() and name == name.strip() and name[:1] not in ("", '"')
    return f"//[{what} {name if plain else json.dumps(name)}]"


class _LineError(Exception):
    """Holds the problem with one line, and its remedy."""


class DrnBody:
    """What follows ``@model``, as flat arrays that are filled a line at a time."""

    def __init__(self, header: DrnHeader) -> None:
        self.header = header
        self.first_choice, self.first_transition = array("q"), array("q")
        self.line_of_choice = array("q")
        self.action, self.target = array("i"), array("i")
        self.probability, self.state_rewards, self.action_rewards = (array("d") for _ in range(3))
        self.exit_rates = array("d")
        """By state, in a Markov automaton."""
        self.actions: dict[str, int] = {}
        self.labels: dict[str, list[int]] = {}
        self.state_names: dict[int, str] = {}
        self.action_names: dict[int, str] = {}
        """By choice, the name that a comment gives it."""
        self.width = len(header.rewards)
        """Rewards in each list. The first list shows whether one of them has no name."""
        self._width_known = False
        self._taken: set[str] = set()

    def read(self, lines: Iterator[tuple[int, str]], name: str, faults: Faults) -> None:
        """Read numbered lines to the end, or to a fault after which the rest would mislead."""
        for number, raw in lines:
            if not (line := raw.strip()):
                continue
            try:
                if line[0].isdigit():
                    self._transition(line)
                elif line.startswith("//"):
                    self._comment(line)
                elif found := _ACTION.fullmatch(line):
                    self._action(number, found[1].strip(), found[2])
                elif found := _STATE.fullmatch(line):
                    self._state(int(found[1]), found[2], found[3], found[4])
                else:
                    raise _LineError(
                        f"cannot read {reprlib.repr(line)}",
                        "write 'state 0 [1] init', 'action name [1]' or 'TARGET : PROBABILITY'",
                    )
            except _LineError as error:
                faults.add(f"{name}, line {number}", *error.args)
                # Without its state or action, each line that follows would be blamed too.
                if len(faults.found) >= MAX_FAULTS or not (line[0].isdigit() and self._taken):
                    return

    def _comment(self, line: str) -> None:
        """Keep the name in a comment that `name_comment` wrote. Pass over any other."""
        if not (found := _COMMENT.fullmatch(line)):
            return
        what, name = found.groups()
        if name.startswith('"'):
            with suppress(ValueError):
                name = json.loads(name)
        if what == "state" and self.first_choice and not self._taken:
            self.state_names[len(self.first_choice) - 1] = name
        elif what == "action" and self._taken:
            self.action_names[len(self.action) - 1] = name

    def _state(self, state: int, rate: str | None, rewards: str | None, labels: str) -> None:
        expected, count = len(self.first_choice), self.header.n_states
        if state != expected or state >= count:
            remedy = f"list the states in order from 0 to {count - 1}, as @nr_states says"
            raise _LineError(f"found state {state} after {expected:,} others", remedy)
        if state % 16384 == 0:
            report_progress("reading states", state / count)
        if "[" in re.sub('"[^"]*"', "", labels):
            raise _LineError("the rewards are misplaced", "write 'state 0 [1, 2] labels'")
        if self.header.type == AUTOMATON:
            self.exit_rates.append(self._exit_rate(rate))
        self.state_rewards.extend(self._rewards(rewards))
        self.first_choice.append(len(self.action))
        self._taken.clear()
        for quoted, plain in dict.fromkeys(_LABEL.findall(labels)):
            self.labels.setdefault(quoted or plain, []).append(state)

    def _exit_rate(self, text: str | None) -> float:
        remedy = "write 'state 0 !2.5' if it waits at the rate 2.5, or 'state 0 !0' if it does not"
        if text is None:
            raise _LineError("the exit rate is missing", remedy)
        if (rate := self._number(text)) != 0 and rate < SLOWEST_RATE:
            raise _LineError(f"the exit rate is {rate:g}", remedy)
        return rate

    def _action(self, number: int, name: str, rewards: str | None) -> None:
        if not self.first_choice:
            raise _LineError("this action belongs to no state", "put a state line before it")
        if self._taken and self.header.type in ("DTMC", "CTMC"):
            raise _LineError(f"a {self.header.type} has one action in a state", "write @type: MDP")
        name = str(len(self._taken)) if name in UNNAMED else name
        # Storm lets the actions of one state share a label.
        while name in self._taken:
            name = f"{name} #{len(self._taken)}"
        self.action_rewards.extend(self._rewards(rewards))
        self._taken.add(name)
        self.action.append(self.actions.setdefault(name, len(self.actions)))
        self.first_transition.append(len(self.target))
        self.line_of_choice.append(number)

    def _transition(self, line: str) -> None:
        if not self._taken:
            raise _LineError("this move belongs to no action", "put an action line before it")
        target, _, probability = line.partition(":")
        try:
            state = int(target)
        except ValueError:
            problem = f"cannot read {reprlib.repr(line)}"
            raise _LineError(problem, "write 'TARGET : PROBABILITY'") from None
        if state >= min(self.header.n_states, 2**31):
            remedy = f"give one from 0 to {self.header.n_states - 1}, or correct @nr_states"
            raise _LineError(f"there is no state {reprlib.repr(state)}", remedy)
        self.probability.append(self._number(probability))
        self.target.append(state)

    def _rewards(self, text: str | None) -> list[float]:
        if text is None or not text.strip():
            return [0.0] * self.width
        amounts = [self._number(part) for part in text.split(",")]
        if not self._width_known:
            self._width_known = True
            if len(amounts) == self.width + 1 and self.header.unnamed is not None:
                self.width += 1
                self.state_rewards.extend([0.0] * len(self.first_choice))
                self.action_rewards.extend([0.0] * len(self.action))
        if len(amounts) != self.width:
            remedy = f"give {self.width}, or list a name for each under @reward_models"
            raise _LineError(f"found {len(amounts)} rewards", remedy)
        return amounts

    def _number(self, text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            above, slash, below = self.header.placeholders.get(text.strip(), text).partition("/")
            try:
                value = int(above) / int(below) if slash else float(above)
            except (ValueError, ArithmeticError):
                value = math.nan
        if not math.isfinite(value):
            remedy = "give a finite number, such as 0.25 or 1/4"
            raise _LineError(f"found {reprlib.repr(text.strip())}", remedy)
        return value
