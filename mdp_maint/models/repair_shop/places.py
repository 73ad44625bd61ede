"""The seven places among which units circulate, and the moves between them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mdp_maint.core.arrays import Bools, Floats

PLACES = {
    "good_up": "Good, up",
    "medium_up": "Medium, up",
    "good_repair": "Good, in repair",
    "medium_repair": "Medium, in repair",
    "upgrading": "being upgraded",
    "good_restoration": "Good, in restoration",
    "medium_restoration": "Medium, in restoration",
}
"""Keys and labels, in the row order of the paper's tables."""
GOOD_UP, MEDIUM_UP, GOOD_REPAIR, MEDIUM_REPAIR, UPGRADING, GOOD_RESTORING, MEDIUM_RESTORING = range(
    len(PLACES)
)
SHOP = slice(GOOD_REPAIR, None)
DECIDING = (MEDIUM_RESTORING, MEDIUM_REPAIR)
"""A unit that leaves one of these is released or upgraded. In the order of `Shares`."""


class Shares(NamedTuple):
    """The shares of Medium units that are upgraded (the paper's two alphas)."""

    after_restoration: float
    after_repair: float

    @classmethod
    def of(cls, given: float | tuple[float, float]) -> "Shares":
        return cls(*given) if isinstance(given, tuple) else cls(given, given)


NEVER, ALWAYS = Shares(0.0, 0.0), Shares(1.0, 1.0)
SHARE_COLUMNS = tuple(f"share_{when}" for when in Shares._fields)


@dataclass(frozen=True)
class Rates:
    """Per unit; in the shop, for a unit that has a server to itself."""

    good_to_medium: float
    good_to_bad: float
    medium_to_bad: float
    return_good: float
    return_medium: float
    restore_good: float
    restore_medium: float
    repair_bad: float
    upgrade: float

    @property
    def medium_load(self) -> float:
        """Shop time per unit of time up as Medium: the paper's a (eq. 2.8)."""
        return self.return_medium / self.restore_medium + self.medium_to_bad / self.repair_bad

    @property
    def good_load(self) -> float:
        """Shop time per unit of time up as Good, its upgrade included: the paper's b (eq. 2.9)."""
        return (
            self.return_good / self.restore_good
            + self.good_to_medium / self.upgrade
            + self.good_to_bad / self.repair_bad
        )

    @property
    def has_decisions(self) -> bool:
        """Whether a Medium unit ever comes to the shop, in a fleet that starts Good."""
        return self.good_to_medium > 0 and self.return_medium + self.medium_to_bad > 0

    def moves(self, shares: Shares) -> Floats:
        """Return the rate from each place to each other."""
        moves = np.zeros((len(PLACES), len(PLACES)))
        moves[GOOD_UP, MEDIUM_UP] = self.good_to_medium
        moves[GOOD_UP, GOOD_REPAIR] = self.good_to_bad
        moves[GOOD_UP, GOOD_RESTORING] = self.return_good
        moves[MEDIUM_UP, MEDIUM_REPAIR] = self.medium_to_bad
        moves[MEDIUM_UP, MEDIUM_RESTORING] = self.return_medium
        moves[GOOD_REPAIR, GOOD_UP] = self.repair_bad
        moves[GOOD_RESTORING, GOOD_UP] = self.restore_good
        moves[UPGRADING, GOOD_UP] = self.upgrade
        services = (self.restore_medium, self.repair_bad)
        for place, rate, share in zip(DECIDING, services, shares, strict=True):
            moves[place, MEDIUM_UP], moves[place, UPGRADING] = rate * (1 - share), rate * share
        return moves

    def reachable(self) -> Bools:
        """Return the places that some policy leads to, in a fleet that starts Good."""
        linked = self.moves(Shares(0.5, 0.5)) > 0
        reached: Bools = np.arange(len(PLACES)) == GOOD_UP
        for _ in PLACES:
            reached = reached | linked[reached].any(axis=0)
        return reached

    def long_run(self, shares: Shares) -> Floats:
        """Return the time at each place per unit of time up, were there a server for every unit.

        These solve the traffic equations, which the fluid model and the queueing network share.
        """
        upgrades = float(np.dot(shares, (self.return_medium, self.medium_to_bad)))
        turnover = upgrades + self.good_to_medium
        good = upgrades / turnover if self.good_to_medium else 1.0
        medium = self.good_to_medium / turnover if self.good_to_medium else 0.0
        return np.array(
            [
                good,
                medium,
                good * self.good_to_bad / self.repair_bad,
                medium * self.medium_to_bad / self.repair_bad,
                good * self.good_to_medium / self.upgrade,
                good * self.return_good / self.restore_good,
                medium * self.return_medium / self.restore_medium,
            ]
        )


@dataclass(frozen=True)
class Shop:
    """A fleet and its shop: all that decides where units go, and nothing of their worth."""

    units: int
    servers: int
    rates: Rates


def worth(counts: Floats, medium_value: float) -> float:
    """Return the objective for the given mean counts."""
    return float(counts[GOOD_UP] + medium_value * counts[MEDIUM_UP])


def spread(times: Floats, up: float, in_shop: float) -> Floats:
    """Split the numbers up and in the shop over the places, in proportion to ``times``."""
    counts = times * up
    if in_shop > 0:
        counts[SHOP] = times[SHOP] / times[SHOP].sum() * in_shop
    return counts
