"""What a repair policy does to the mission and to the components."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mdp_maint.core.arrays import Floats, Sparse
from mdp_maint.core.policy import Policy
from mdp_maint.core.problem import Average
from mdp_maint.core.progress import report_progress
from mdp_maint.models.network.crews.process import Repairs, bits
from mdp_maint.models.network.measures import POINTS_IN_TIME, Course, Mission, Modes
from mdp_maint.solvers.evaluate import occupation
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution

MAX_WORK = 5e9
"""Multiplications for the course over time: several seconds."""
STEP_OVERHEAD = 10_000
"""What a step costs besides, in the same unit."""


class LongRun(NamedTuple):
    time_in_state: Floats
    frequency: float
    modes: Modes


def mission_of(solution: Solution, frequency: float = math.nan) -> Mission:
    """Turn the solver's downtime into availability."""
    lost, least, most = np.clip([solution.objective, *solution.bounds], 0, 1).tolist()
    # Near 1 the subtraction rounds by more than the solver's whole gap.
    low, high = 1 - most, 1 - least
    low = math.nextafter(low, 0.0) if 1 - low < most else low
    high = math.nextafter(high, 1.0) if 1 - high > least else high
    return Mission(1 - lost, lost, (low, high), frequency)


def long_run(repairs: Repairs, policy: Policy, profile: Profile) -> LongRun:
    network, process = repairs.network, repairs.process
    uses = occupation(policy, Average(), profile)
    time = np.add.reduceat(uses * np.asarray(process.duration), process.first_choice[:-1])
    frequency = (uses * repairs.mission[process.state_of]) @ (
        process.transitions @ ~repairs.mission
    )
    failed_in = dict(
        zip(network.failing, bits(np.arange(len(time)), len(network.failing)).T, strict=True)
    )
    shares = []
    for component, live in enumerate(repairs.live):
        failed = failed_in.get(component, np.full(len(time), network.up[component] == 0))
        shares.append([time[mode].sum() for mode in (live, failed, ~live & ~failed)])
    return LongRun(time, float(frequency), Modes(*np.minimum(shares, 1).T))


def course_of(repairs: Repairs, policy: Policy, horizon: float) -> Course | None:
    """Follow the chain by uniformisation, or return ``None`` if that takes too many steps."""
    from scipy.special import gammaln, xlogy

    rates = _rates(policy)
    leaving = rates.sum(axis=1)
    pace = float(leaving.max())
    steps = pace * horizon + 10 * math.sqrt(pace * horizon) + 20
    if steps * (rates.nnz + STEP_OVERHEAD) > MAX_WORK:
        return None
    step = (rates / pace + sparse.diags_array(1 - leaving / pace)).tocsr()
    lost, from_new = 1.0 * ~repairs.mission, np.empty(int(steps))
    for done in range(len(from_new)):
        report_progress("availability over time", done / len(from_new))
        from_new[done], lost = lost[0], step @ lost
    time, count = np.linspace(0, horizon, POINTS_IN_TIME), np.arange(len(from_new))
    poisson = (np.exp(xlogy(count, mean) - mean - gammaln(count + 1)) for mean in pace * time)
    return Course(time, np.array([weights @ from_new for weights in poisson]))


def _rates(policy: Policy) -> Sparse:
    process, weights = policy.process, policy.choice_weights()
    used = np.flatnonzero(weights)
    stay = np.bincount(process.state_of, weights * np.asarray(process.duration))
    state = process.state_of[used]
    mix = sparse.csr_array(
        (weights[used] / stay[state], (state, used)), (process.n_states, process.n_choices)
    )
    return mix @ process.transitions
