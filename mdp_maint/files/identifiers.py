"""Users' names as words that any LP, MPS or DRN reader takes."""

import re
from collections.abc import Iterable

MAX_LENGTH = 200
"""The LP format allows 255 characters, and a suffix may be added."""


class Identifiers:
    """Hands out distinct words of letters, digits and underscores."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, name: str) -> str:
        """Return the identifier nearest to a name that has not been handed out yet."""
        word = re.sub(r"[^A-Za-z0-9_]+", "_", name).strip("_")[:MAX_LENGTH] or "_"
        while word in self._taken:
            word = f"{word}_{len(self._taken)}"
        self._taken.add(word)
        return word


def identifiers(names: Iterable[str]) -> list[str]:
    """Return a distinct identifier for each name, in order."""
    return list(map(Identifiers(), names))
