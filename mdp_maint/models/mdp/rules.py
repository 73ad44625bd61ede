"""The rules of thumb that any process has."""

import numpy as np

from mdp_maint.core.policy import Policy
from mdp_maint.core.process import DecisionProcess


def rules_of(process: DecisionProcess) -> dict[str, Policy]:
    """``first-listed`` takes each state's first action; ``myopic``, the best per unit of time."""
    first = process.first_choice[:-1]
    now = process.cost * (-1 if process.maximise else 1)
    now = now if process.duration is None else now / process.duration
    cheapest = np.lexsort((now, process.state_of))[first]
    return {"first-listed": Policy(process, first), "myopic": Policy(process, cheapest)}
