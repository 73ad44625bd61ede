"""Errors that name the place, the problem and the remedy."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from mdp_maint.core.wording import capitalised

MAX_FAULTS = 200
"""Of one sort in one table. More would take long to describe, and tell the user nothing new."""
MAX_FAULTS_SHOWN = 25


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input.

    Attributes
    ----------
    place
        File and row, or dotted key.
    problem
        What was found there, with the value.
    remedy
        What to do about it, as an instruction.
    """

    place: str
    problem: str
    remedy: str

    def __str__(self) -> str:
        parts = filter(None, (self.problem, capitalised(self.remedy)))
        text = " ".join(part if part.endswith("?") else part.rstrip(".") + "." for part in parts)
        return f"{self.place}: {text}" if self.place else text


class InputError(ValueError):
    """The input cannot be used. ``faults`` lists everything that was found wrong with it."""

    def __init__(self, place: str, problem: str, remedy: str, *more: Fault) -> None:
        self.faults = (Fault(place, problem, remedy), *more)
        super().__init__(place, problem, remedy, *more)

    @classmethod
    def of(cls, faults: Iterable[Fault]) -> "InputError":
        """Gather one or more faults in one error."""
        first, *more = dict.fromkeys(faults)
        return cls(first.place, first.problem, first.remedy, *more)

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return str(self.faults[0])
        lines = [f"{len(self.faults)} faults:"]
        lines += [f"  - {fault}" for fault in self.faults[:MAX_FAULTS_SHOWN]]
        if len(self.faults) > MAX_FAULTS_SHOWN:
            lines.append(f"  and {len(self.faults) - MAX_FAULTS_SHOWN} more")
        return "\n".join(lines)


class Faults:
    """Collects faults so that the user sees all of them at once, and the warnings beside them."""

    def __init__(self) -> None:
        self.found: list[Fault] = []
        self.warnings: list[str] = []

    def __bool__(self) -> bool:
        return bool(self.found)

    def add(self, place: str, problem: str, remedy: str) -> None:
        """Note one `Fault`, and carry on."""
        self.found.append(Fault(place, problem, remedy))

    def warn(self, text: str) -> None:
        """Note something that was assumed or repaired."""
        self.warnings.append(text)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the faults of an `InputError` raised inside the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.found.extend(error.faults)

    def raise_any(self) -> None:
        """Raise all the faults so far as one `InputError`, if there are any."""
        if self.found:
            raise InputError.of(self.found)


def suggest(word: Any, valid: Iterable[str], most: int = 12) -> str:
    """Return a remedy for an unknown name: the nearest valid one, or else the list of them."""
    by_folded = {name.casefold(): name for name in valid}
    near = get_close_matches(str(word).casefold(), by_folded, n=1)
    if near:
        return f"did you mean {by_folded[near[0]]!r}?"
    names = list(by_folded.values())
    return "use one of " + ", ".join(names[:most]) + (", ..." if len(names) > most else "")


def unknown_names(key: str, names: Iterable[str], valid: Collection[str], what: str) -> list[Fault]:
    """Return a fault for each of the names that is not valid, with the nearest that is."""
    unknown = (name for name in names if name not in valid)
    return [Fault(key, f"{name!r} is not a {what}", suggest(name, valid)) for name in unknown]


def refuse_oversize(place: str, size: float, limit: int, what: str, key: str = "") -> None:
    """Refuse a problem, before it is built, if it has more than ``limit`` of ``what``.

    ``key`` raises the limit. By default it is named for ``what``, as ``limits.max_states`` is.
    """
    if size > limit:
        key = key or f"limits.max_{what}"
        count = f"{int(size):,}" if size < 1e18 else "more than 1e18"
        raise InputError(
            place,
            f"this makes {count} {what}, and the limit is {limit:,}",
            f"make the problem smaller, or raise {key} if the machine has the memory",
        )
