"""Which moves between conditions are possible."""

import re
from collections.abc import Sequence

import numpy as np

from mdp_maint.core.arrays import Bools
from mdp_maint.core.errors import Faults
from mdp_maint.core.spelling import plain
from mdp_maint.core.wording import listed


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


def in_the_end(allowed: Bools) -> Bools:
    """Return where any number of direct moves can lead."""
    return np.linalg.matrix_power(allowed, len(allowed))
