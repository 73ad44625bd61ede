"""The closed queueing network: its seven stations, its routing and its traffic equations.

The two stations of units that are up are infinite-server stations. The five in the shop share its
servers by processor sharing.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from mdp_maint.core.arrays import Bools, Floats, Ints

STATIONS = {
    "good_up": "Good, up",
    "medium_up": "Medium, up",
    "good_repair": "Good, in repair",
    "medium_repair": "Medium, in repair",
    "upgrading": "being upgraded",
    "good_restoration": "Good, in restoration",
    "medium_restoration": "Medium, in restoration",
}
"""Keys and labels, in the row order of the paper's tables."""
GOOD_UP, MEDIUM_UP = 0, 1
GOOD_REPAIR, MEDIUM_REPAIR, UPGRADING, GOOD_RESTORATION, MEDIUM_RESTORATION = range(2, 7)
UP, SHOP = slice(GOOD_REPAIR), slice(GOOD_REPAIR, None)
DECISION_STATIONS = (MEDIUM_RESTORATION, MEDIUM_REPAIR)
"""A unit that leaves one of these is released or upgraded. In the order of `Shares`."""


class Shares(NamedTuple):
    """Static routing probabilities: the shares of Medium units upgraded (the paper's alphas)."""

    after_restoration: float
    after_repair: float

    @classmethod
    def of(cls, given: float | tuple[float, float]) -> Self:
        """Read a pair of shares, or one share that stands for both."""
        return cls(*given) if isinstance(given, tuple) else cls(given, given)


NEVER, ALWAYS = Shares(0.0, 0.0), Shares(1.0, 1.0)
SHARE_COLUMNS = tuple(f"share_{when}" for when in Shares._fields)


@dataclass(frozen=True)
class ShopRates:
    """The nine rates, per unit. Those in the shop are for a unit that has a server to itself."""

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

    def routing(self, shares: Shares) -> Floats:
        """Return the matrix of rates at which one unit moves from each station to each other."""
        rates = np.zeros((len(STATIONS), len(STATIONS)))
        rates[GOOD_UP, MEDIUM_UP] = self.good_to_medium
        rates[GOOD_UP, GOOD_REPAIR] = self.good_to_bad
        rates[GOOD_UP, GOOD_RESTORATION] = self.return_good
        rates[MEDIUM_UP, MEDIUM_REPAIR] = self.medium_to_bad
        rates[MEDIUM_UP, MEDIUM_RESTORATION] = self.return_medium
        rates[GOOD_REPAIR, GOOD_UP] = self.repair_bad
        rates[GOOD_RESTORATION, GOOD_UP] = self.restore_good
        rates[UPGRADING, GOOD_UP] = self.upgrade
        services = (self.restore_medium, self.repair_bad)
        for station, rate, share in zip(DECISION_STATIONS, services, shares, strict=True):
            rates[station, MEDIUM_UP], rates[station, UPGRADING] = rate * (1 - share), rate * share
        return rates

    def routes(self) -> Bools:
        """Return which moves from station to station are possible under some policy."""
        return self.routing(Shares.of(0.5)) > 0

    def reachable(self) -> Bools:
        """Return the stations that some policy leads to, in a fleet that starts Good."""
        routes = self.routes()
        reached: Bools = np.arange(len(STATIONS)) == GOOD_UP
        for _ in STATIONS:
            reached = reached | routes[reached].any(axis=0)
        return reached

    def relative_loads(self, shares: Shares) -> Floats:
        """Solve the traffic equations, which the fluid model and the product form share.

        A station's load is the time spent there per unit of time up, if no unit had to queue.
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
    """A fleet and its shop: the dynamics of the network, without its rewards."""

    units: int
    servers: int
    rates: ShopRates

    def server_share(self, in_shop: Ints) -> Floats:
        """Return the part of a server that each unit gets, for each number in the shop."""
        return self.servers / np.maximum(in_shop, self.servers)


def reward_rate(counts: Floats, medium_value: float) -> float:
    """Return the objective, Good up + ``medium_value`` x Medium up, for counts by station."""
    return float(counts[GOOD_UP] + medium_value * counts[MEDIUM_UP])


def counts_by_station(loads: Floats, up: float, in_shop: float) -> Floats:
    """Split the numbers up and in the shop over the stations, in proportion to their loads."""
    counts = loads * up
    if in_shop > 0:
        counts[SHOP] = loads[SHOP] / loads[SHOP].sum() * in_shop
    return counts
