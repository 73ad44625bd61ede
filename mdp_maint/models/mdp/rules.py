"""The rules of thumb that any process has."""

import numpy as np

from mdp_maint.core.policy import Policy
from mdp_maint.core.process import DecisionProcess


def rules_of(process: DecisionProcess) -> dict[str, Policy]:
    """``first-listed`` takes each state's first action; ``myopic``, the best per unit of time."""
    first = process.first_choice[:-1]
    now = process.cost * (-1 if process.maximise else 1)
    keys = [now]
    if process.duration is not None:
        # What takes no time costs infinitely much per unit of it, unless it is free.
        at_once = process.instantaneous
        rate = np.where(now == 0, 0.0, np.copysign(np.inf, now))
        np.divide(now, process.duration, out=rate, where=~at_once)
        keys = [np.where(at_once, now, 0.0), rate]
    cheapest = np.lexsort((*keys, process.state_of))[first]
    return {"first-listed": Policy(process, first), "myopic": Policy(process, cheapest)}
