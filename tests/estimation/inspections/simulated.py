"""Inspection sheets simulated from known probabilities. The shipped turbine sheet is one."""

from bisect import bisect_left

import numpy as np

NAMES = ("good", "worn", "poor", "failed")
FRESH = np.array([[0.90, 0.09, 0, 0.01], [0, 0.78, 0.18, 0.04], [0, 0, 0.70, 0.30]])
TIRED = np.array([[0.75, 0.22, 0, 0.03], *FRESH[1:]])
TIRED_FROM = 8


def turbines(units, seed, gaps=(1, 2, 3), life=60):
    """Return rows in periods. Failures are noted at once; worse units are overhauled more often."""
    rng, rows = np.random.default_rng(seed), []
    fresh, tired = (table.cumsum(axis=1).tolist() for table in (FRESH, TIRED))
    for unit in range(1, units + 1):
        end, state, since, due, planned = int(rng.integers(life // 2, life)), 0, 0, 0, False
        for age in range(end + 1):
            row = {"unit": f"GT-{unit:02}", "age": age, "condition": "", "event": ""}
            if planned or state == 3:
                rows.append(row | {"event": "overhaul" if planned else "failure"})
                state, since, due, planned = 0, 1, age + 1, False
                continue
            if age == due:
                rows.append(row | {"condition": NAMES[state]})
                due = age + gaps[rng.integers(len(gaps))]
                planned = rng.random() < (0.02, 0.1, 0.4)[state]
            elif age == end:
                rows.append(row | {"event": "end"})
            cumulative = (tired if since >= TIRED_FROM else fresh)[state]
            state, since = bisect_left(cumulative, rng.random()), since + 1
    return rows


RATES = np.array([[0, 0.25, 0.03], [0, 0, 0.15], [0, 0, 0]])


def in_continuous_time(units, seed, faster_from=np.inf, failures=False):
    """Return rows at uneven ages, from `RATES`, which double at an age."""
    rng, rows = np.random.default_rng(seed), []
    for unit in range(units):
        state, clock, entered = 0, 0.0, [0.0, np.inf, np.inf]
        while state < 2:
            clock += rng.exponential(1 / RATES[state].sum())
            state = int((RATES[state] / RATES[state].sum()).cumsum().searchsorted(rng.random()))
            entered[state] = min(clock, (clock + faster_from) / 2)
        for age in np.append(0, rng.uniform(0.3, 3, 5).cumsum()).round(2):
            grade = max(k for k in range(3) if entered[k] <= age)
            if failures and grade == 2:
                rows.append({"unit": unit, "age": entered[2], "event": "failure"})
                break
            rows.append({"unit": unit, "age": age, "condition": "abc"[grade]})
    return rows
