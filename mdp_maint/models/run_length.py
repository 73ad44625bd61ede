"""The limit on a simulation that goes event by event."""

import math

from mdp_maint.core.errors import InputError


def refuse_too_long(per_run: float, runs: int, most: int, outlasting: str) -> None:
    """One more run than asked for is counted, as the warm-up."""
    if per_run * (runs + 1) > most:
        fits = math.floor(most / per_run) - 1
        fewer = f"ask for at most {fits:,} runs, or " if fits >= 2 else ""
        problem = (
            f"this takes about {per_run * (runs + 1):.2g} events, because each run must outlast "
            f"{outlasting}, and the limit is {most:,}"
        )
        raise InputError("runs", problem, f"{fewer}raise limits.max_events")
