"""The equations of liveness, solved as binary decision diagrams.

Whether a component is supplied is a monotone function of which elements work and of one unknown
for each supplier: whether that is live. The unknowns are eliminated one by one, as Gauss would.
The least solution of x = f(x) is f(false), which is how a loop is kept from feeding itself.
Eliminating from the bottom of the diagram up keeps every function on the way about as small as
the answer, where repeated spreading would pass through far larger ones.
"""

import math
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager

from mdp_maint.core.progress import report_progress
from mdp_maint.models.network.diagrams import Forest
from mdp_maint.models.network.liveness import needs_met
from mdp_maint.models.network.network import Network
from mdp_maint.models.network.ordering import with_links

MISSION = -1
TIDY_AT, FULL_AT = 0.7, 0.5
"""Shares of the room: dead nodes are cleared past the first, and the rest must fit the second."""
MOST_TIDYINGS = 4


class Equations:
    """Raises `MemoryError` when the nodes run out, and `TimeoutError` at the deadline."""

    def __init__(
        self, network: Network, order: Sequence[int], room: int, deadline: float = math.inf
    ) -> None:
        self._network, self._order, self._room, self._deadline = network, order, room, deadline
        self._tidyings = 0
        self._manager = manager = BDDManager(room, min(max(room // 8, 1024), 1 << 20), 1)
        self._asked: list[int] = []
        self._unknown: dict[int, int] = {}
        self._works = [manager.true()] * len(network.names)
        varies = network.varies
        manager.add_vars(network.n_components + int(varies.sum()))
        for element in with_links(network, order):
            if element < network.n_components:
                self._unknown[element] = len(self._asked)
                self._asked.append(element)
            if varies[element]:
                self._works[element] = manager.var(len(self._asked))
                self._asked.append(element)
        self._live = [manager.var(self._unknown[c]) for c in range(network.n_components)]

    def mission(self) -> Forest:
        """Return the diagram of the states in which the mission is live."""
        return self._forest(
            [self._eliminated(self._network.upstream(self._network.mission))[MISSION][0]]
        )

    def supplied(self) -> Forest:
        """Return, for each component, the diagram of the states in which it is supplied."""
        self._tidyings = 0
        solved, supplied, live = self._eliminated(set(self._order)), {}, dict[int, BDDFunction]()
        for done, component in enumerate(self._order):
            self._pause("the components", done)
            function, unknowns = solved.pop(component)
            supplied[component] = self._put(function, {each: live[each] for each in unknowns})
            live[component] = supplied[component] & self._works[component]
        return self._forest([supplied[component] for component in sorted(supplied)])

    def _eliminated(self, among: set[int]) -> dict[int, tuple[BDDFunction, set[int]]]:
        """Return each equation in terms of the unknowns earlier in the order, which are named."""
        network, never, always = self._network, self._manager.false(), self._manager.true()
        function = {
            c: needs_met(network.needs[c], self._live, self._works, never, always) for c in among
        }
        unknowns = {c: set(network.graph.pred[c]) for c in among}
        users = {c: among.intersection(network.graph[c]) for c in among}
        function[MISSION], unknowns[MISSION], mission = always, set(), set(network.mission)
        for done, component in enumerate(c for c in reversed(self._order) if c in among):
            function[component] = self._put(function[component], {component: never})
            unknowns[component].discard(component)
            users[component].discard(component)
            live, others = function[component] & self._works[component], unknowns[component]
            for user in users[component]:
                self._pause("the mission", done)
                function[user] = self._put(function[user], {component: live})
                unknowns[user].remove(component)
            if component in mission:
                self._pause("the mission", done)
                function[MISSION] &= live
                users[component].add(MISSION)
            for user in users[component]:
                unknowns[user] |= others
            for other in others:
                users[other] = users[other] - {component} | users[component]
        return {c: (function[c], unknowns[c]) for c in function}

    def _put(self, function: BDDFunction, live: Mapping[int, BDDFunction]) -> BDDFunction:
        pairs = [(self._unknown[component], value) for component, value in live.items()]
        return function.substitute(BDDFunction.make_substitution(pairs)) if pairs else function

    def _pause(self, goal: str, done: int) -> None:
        report_progress(f"decision diagram of {goal}", done / len(self._order))
        if time.perf_counter() > self._deadline:
            raise TimeoutError
        if self._manager.approx_num_inner_nodes() > TIDY_AT * self._room:
            self._manager.gc()
            self._tidyings += 1
            crowded = self._manager.num_inner_nodes() > FULL_AT * self._room
            if crowded or self._tidyings > MOST_TIDYINGS:
                raise MemoryError

    def _forest(self, roots: Sequence[BDDFunction]) -> Forest:
        """Go through a file, which is many times quicker than visiting each node from Python."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "diagram.dddmp")
            self._manager.export_dddmp(path, roots, ascii=True)
            head, body = path.read_bytes().removesuffix(b".end\n").split(b".nodes\n")
        header = {key: words for key, *words in map(bytes.split, head.splitlines())}
        body = body.replace(b"F", b"-2").replace(b"T", b"-1")
        number, asks, working, failed = np.fromstring(body, np.int32, sep=" ").reshape(-1, 4).T
        inner = np.flatnonzero(asks >= 0)
        inner = inner[np.argsort(-asks[inner], kind="stable")]
        node = np.zeros(len(number) + 1, np.int32)
        node[number[asks == -1]], node[number[inner]] = 1, np.arange(len(inner)) + 2
        element = np.array(self._asked)[np.array(header[b".ids"], int)]
        return Forest(
            element=np.append([-1, -1], element[asks[inner]]),
            working=np.append([0, 1], node[working[inner]]),
            failed=np.append([0, 1], node[failed[inner]]),
            roots=node[np.array(header[b".rootids"], int)],
        )
