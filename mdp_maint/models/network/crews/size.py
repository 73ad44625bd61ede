"""The size of the decision process, known before it is built."""

from math import comb

from mdp_maint.core.errors import InputError
from mdp_maint.models.network.schema import Limits

BEYOND_ANY_LIMIT = 40


def count_transitions(elements: int, crews: int) -> int:
    """Count the failures and repairs that can end a choice, over all choices."""
    return sum(
        comb(elements, failed) * comb(failed, busy) * (elements - failed + busy)
        for failed in range(elements + 1)
        for busy in [min(failed, crews)]
    )


def refuse_too_many_states(place: str, elements: int, crews: int, limits: Limits) -> None:
    count = count_transitions(min(elements, BEYOND_ANY_LIMIT), crews)
    if count > limits.max_transitions:
        problem = (
            f"{elements:,} components and links that fail make 2^{elements} states with "
            f"{'over ' * (elements > BEYOND_ANY_LIMIT)}{count:,} transitions, and the limit is "
            f"{limits.max_transitions:,}"
        )
        remedy = (
            "merge components, give the most reliable ones availability = 1, or raise "
            "limits.max_transitions if the machine has the memory"
        )
        raise InputError(place, problem, remedy)
