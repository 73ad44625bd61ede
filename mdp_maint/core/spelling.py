"""When two names that people typed are the same."""

import unicodedata


def plain(name: str) -> str:
    """Drop what a reader would not notice or mind: case, spacing, and how letters are encoded."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())
