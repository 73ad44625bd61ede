"""Names that DRN has no place for, kept in comments: ``//[state worn]``, ``//[action oil it]``.

Storm skips them. Its own comments, such as ``//[state=2]``, never have this form.
"""

import json
import re
from contextlib import suppress

_COMMENT = re.compile(r"//\[(state|action) (.+)\]")


def name_comment(what: str, name: str) -> str:
    """Return the comment that names the ``state`` or ``action`` on the line above it."""
    plain = name.isprintable() and name == name.strip() and name[:1] not in ("", '"')
    return f"//[{what} {name if plain else json.dumps(name)}]"


def name_in(comment: str) -> tuple[str, str] | None:
    """Return what a comment names and the name, or ``None`` if it is any other comment."""
    if not (found := _COMMENT.fullmatch(comment)):
        return None
    what, name = found.groups()
    if name.startswith('"'):
        with suppress(ValueError):
            name = json.loads(name)
    return what, name
