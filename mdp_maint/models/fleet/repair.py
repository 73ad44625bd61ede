"""A local search that turns any fleet into a good one which keeps its promises.

A move adds a unit, removes one, does both, or changes a group's policy. The normal approximation,
shifted to agree with the exact risks of the present fleet, picks the moves worth an exact check.
"""

from dataclasses import dataclass

import numpy as np

from mdp_maint.core.arrays import Floats, Ints
from mdp_maint.core.timing import now
from mdp_maint.models.fleet import normal
from mdp_maint.models.fleet.sizing import Fleet, Sizing

MAX_STEPS = 200
WATCHED = 30
"""The tightest checkpoints, on which alone a move is judged before its exact check."""
CHECKS = 6


def improved(sizing: Sizing, fleet: Fleet, deadline: float) -> Fleet | None:
    """Return a nearby fleet that keeps its promises and that no single move makes cheaper."""
    kept = fleet if fleet.keeps(sizing.promises) else None
    for _ in range(MAX_STEPS):
        if now() > deadline:
            break
        moves = _Moves.around(sizing, fleet)
        moved = moves.cheaper() if kept else moves.safer()
        if moved is None:
            break
        fleet = moved
        kept = fleet if kept or fleet.keeps(sizing.promises) else None
    return kept


def safest(sizing: Sizing, fleet: Fleet, deadline: float) -> Fleet:
    """Break ties: make moves that cost nothing for as long as they lower the worst risk."""
    for _ in range(MAX_STEPS):
        best = min([fleet, *_Moves.around(sizing, fleet).free()], key=lambda f: _strain(sizing, f))
        if best is fleet or now() > deadline:
            break
        fleet = best
    return fleet


def _strain(sizing: Sizing, fleet: Fleet) -> float:
    allowed = [promise.risk for promise in sizing.promises]
    return float((fleet.risks(sizing.promises).max(axis=1) / allowed).max())


@dataclass(frozen=True, eq=False)
class _Moves:
    """Each move takes units from one option and gives them to another; -1 is none."""

    sizing: Sizing
    fleet: Fleet
    source: Ints
    target: Ints
    price: Floats
    in_hand: Floats
    """By promise, move and checkpoint, about how many units the fleet would have to spare."""
    shortfall_now: float

    @property
    def shortfall(self) -> Floats:
        return np.asarray((-self.in_hand).clip(min=0).sum(axis=(0, 2)))

    @classmethod
    def around(cls, sizing: Sizing, fleet: Fleet) -> "_Moves":
        source, target, step = _neighbours(sizing, fleet)

        def change(by_option: Floats) -> Floats:
            padded = np.vstack([by_option, np.zeros(by_option.shape[1])])
            return np.asarray(step[:, None] * (padded[target] - padded[source]))

        promises = sizing.promises
        mean, variance = normal.moments(fleet.counts, fleet.down)
        allowed = normal.deviates([promise.risk for promise in promises])[:, None]
        in_hand = (normal.deviates(fleet.risks(promises)) - allowed) * np.sqrt(variance + 1e-2)
        rough = normal.margins(promises, fleet.size, mean, variance)
        # Far out in a tail the exact deviate is clipped, and says less than the rough margin.
        shift = np.where((np.abs(rough) > 3) & (rough * in_hand > 0), 0.0, in_hand - rough)
        watched = np.argsort((rough + shift).min(axis=0))[:WATCHED]
        down, shift = sizing.down[:, watched], shift[:, watched]
        after = shift[:, None] + normal.margins(
            promises,
            fleet.size + change(np.ones((len(down), 1))),
            mean[watched] + change(down),
            variance[watched] + change(down * (1 - down)),
        )
        price = change(sizing.cost[:, None])[:, 0]
        shortfall = float((-rough[:, watched] - shift).clip(min=0).sum())
        return cls(sizing, fleet, source, target, price, after, shortfall)

    def safer(self) -> Fleet | None:
        """Make the move that does most for its price to close the shortfall."""
        gain = self.shortfall_now - self.shortfall
        useful = np.flatnonzero(gain > 1e-3 * self.shortfall_now)
        if not len(useful):
            return None
        price = self.price[useful].clip(min=0) + 1e-3 * self.sizing.cost.max() + 1e-300
        return self._made(useful[(price / gain[useful]).argmin()])

    def cheaper(self) -> Fleet | None:
        """Make the move that saves most, among those that pass the exact check."""
        likely = np.flatnonzero((self.price < -1e-12 * self.fleet.cost) & (self.shortfall < 0.01))
        tried = (self._made(move) for move in likely[self.price[likely].argsort()[:CHECKS]])
        return next((fleet for fleet in tried if fleet.keeps(self.sizing.promises)), None)

    def free(self) -> list[Fleet]:
        """Return the likeliest to be safer, of the swaps between groups of equal cost."""
        group = self.sizing.group
        swaps = (self.source >= 0) & (self.target >= 0) & (group[self.source] != group[self.target])
        free = np.flatnonzero(swaps & (self.price == 0))
        order = (-self.in_hand[:, free].min(axis=(0, 2))).argsort()
        return [self._made(move) for move in free[order[:CHECKS]]]

    def _made(self, move: int) -> Fleet:
        sizing, source, target = self.sizing, self.source[move], self.target[move]
        options, counts = list(self.fleet.options), self.fleet.counts.copy()
        if source >= 0:
            counts[sizing.group[source]] -= 1
        if target >= 0:
            counts[sizing.group[target]] += 1
            options[sizing.group[target]] = sizing.options[target]
        return Fleet(options, counts)


def _neighbours(sizing: Sizing, fleet: Fleet) -> tuple[Ints, Ints, Ints]:
    chosen = sizing.chosen(fleet)
    givers = np.append(chosen[fleet.counts > sizing.least], -1)
    takers = np.append(chosen[fleet.counts < sizing.most], -1)
    source, target = (each.ravel() for each in np.meshgrid(givers, takers))
    allowed = (source >= 0) | (fleet.size < sizing.largest)
    if (unsplit := sizing.unsplit) is not None:
        # A last entry stands for "none", which can always give and take.
        whole, totals = np.append(unsplit.group, -1), np.bincount(unsplit.group, fleet.counts)
        gives = np.append(totals > unsplit.least, True)[whole[source]]
        takes = np.append(totals < unsplit.most, True)[whole[target]]
        allowed &= (gives & takes) | (whole[source] == whole[target])
    return (
        np.concatenate([source[allowed], chosen[sizing.group]]),
        np.concatenate([target[allowed], np.arange(len(sizing.options))]),
        np.concatenate([np.ones(allowed.sum(), int), fleet.counts[sizing.group]]),
    )
