"""Two components that share a set-up cost, as a process explored from a function."""

from itertools import product

import mdp_maint as mm

FAILED, WEAR = 3, 0.2
SET_UP, PART, OUTAGE = 6, 2, 25


def choices(conditions):
    for renewed in product((False, True), repeat=2):
        after = [0 if renew else grade for renew, grade in zip(renewed, conditions, strict=True)]
        cost = SET_UP * any(renewed) + PART * sum(renewed) + OUTAGE * (FAILED in conditions)
        drifts = [[(grade, 1 - WEAR), (min(grade + 1, FAILED), WEAR)] for grade in after]
        outcomes = [((a, b), p * q) for (a, p), (b, q) in product(*drifts)]
        yield (
            ("run", "renew second", "renew first", "renew both")[2 * renewed[0] + renewed[1]],
            cost,
            outcomes,
        )


result = mm.solve(mm.DecisionProcess.explore((0, 0), choices), criterion="average")
print(result)
print(result.policy.to_frame())
