"""The states, actions and moves that follow ``@model`` in a DRN file."""

import math
import re
import reprlib
from array import array
from collections.abc import Iterator

from mdp_maint.core.errors import Faults
from mdp_maint.core.progress import report_progress
from mdp_maint.files.drn.header import AUTOMATON, Header
from mdp_maint.files.drn.names import name_in

MAX_FAULTS = 100
SLOWEST_RATE = 1e-300
"""The mean time at a slower one would overflow."""
UNNAMED = ("", "__NOLABEL__")
_STATE = re.compile(r"state\s+([0-9]{1,18})(?![^\s\[!])\s*(?:!([^\s\[]+)\s*)?(?:\[([^\]]*)\])?(.*)")
_ACTION = re.compile(r"action\b([^\[]*)(?:\[([^\]]*)\])?")
_LABEL = re.compile(r'"([^"]*)"|(\S+)')


class _LineError(Exception):
    """Holds the problem with one line, and its remedy."""


class Body:
    """Flat arrays, filled a line at a time."""

    def __init__(self, header: Header) -> None:
        self.header = header
        self.first_choice, self.first_move, self.line_of_choice = (array("q") for _ in range(3))
        self.action, self.target = array("i"), array("i")
        self.chance, self.state_rewards, self.action_rewards = (array("d") for _ in range(3))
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
        for number, raw in lines:
            if not (line := raw.strip()):
                continue
            try:
                if line[0].isdigit():
                    self._move(line)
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
        match name_in(line):
            case ("state", name) if self.first_choice and not self._taken:
                self.state_names[len(self.first_choice) - 1] = name
            case ("action", name) if self._taken:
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
        amounts = self._rewards(rewards)
        self.state_rewards.extend(amounts)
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
        amounts = self._rewards(rewards)
        self.action_rewards.extend(amounts)
        self._taken.add(name)
        self.action.append(self.actions.setdefault(name, len(self.actions)))
        self.first_move.append(len(self.target))
        self.line_of_choice.append(number)

    def _move(self, line: str) -> None:
        if not self._taken:
            raise _LineError("this move belongs to no action", "put an action line before it")
        target, _, chance = line.partition(":")
        try:
            state = int(target)
        except ValueError:
            problem = f"cannot read {reprlib.repr(line)}"
            raise _LineError(problem, "write 'TARGET : PROBABILITY'") from None
        if state >= min(self.header.n_states, 2**31):
            remedy = f"give one from 0 to {self.header.n_states - 1}, or correct @nr_states"
            raise _LineError(f"there is no state {reprlib.repr(state)}", remedy)
        self.chance.append(self._number(chance))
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
