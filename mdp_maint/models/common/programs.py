"""What the kinds' Pyomo programs are written with. Pyomo is imported only when one is built."""

from collections.abc import Sequence
from typing import Any

from mdp_maint.solvers.bridge import linear


def total(variables: Sequence[Any]) -> Any:
    """Return the sum of some variables."""
    return linear([1] * len(variables), variables)


def named_rows(rows: dict[Any, Any]) -> Any:
    """Return a family of constraints, indexed by the keys of its rows."""
    from pyomo.core import Constraint

    return Constraint(list(rows), rule=rows)
