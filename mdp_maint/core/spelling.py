"""When two names that people typed are the same."""

import unicodedata
from collections.abc import Sequence


def plain(name: str) -> str:
    """Drop what a reader would not notice or mind: case, spacing, and how letters are encoded."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def distinct(names: Sequence[str]) -> bool:
    """Whether no name is blank, and no two are the same."""
    return len({plain(name) for name in names} - {""}) == len(names)
