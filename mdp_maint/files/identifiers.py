"""Users' names as words that any LP, MPS or DRN reader takes."""

import re
from collections.abc import Iterable

LONGEST = 200


class Identifiers:
    """Hands out distinct words of letters, digits and underscores."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def __call__(self, name: str) -> str:
        word = re.sub(r"[^A-Za-z0-9_]+", "_", name).strip("_")[:LONGEST] or "_"
        while word in self._taken:
            word = f"{word}_{len(self._taken)}"
        self._taken.add(word)
        return word


def identifiers(names: Iterable[str]) -> list[str]:
    return list(map(Identifiers(), names))
