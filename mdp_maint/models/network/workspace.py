"""The table of nodes in which diagrams are built, with its limits."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager

from mdp_maint.core.progress import report_progress
from mdp_maint.core.timing import now
from mdp_maint.models.network.diagrams import Forest
from mdp_maint.models.network.network import Network
from mdp_maint.models.network.ordering import with_links

FULL_AT = 0.9
"""OxiDD starts clearing dead nodes past this share. That also empties its cache of results, after
which a single operation can take minutes, so it is better to stop."""
STACK_BYTES = 16 << 20
"""For the thread that each table starts. OxiDD's default of 1 GiB aborts the process where address
space is limited (``ulimit -v``), and is not needed: with one thread it recurses in the caller's."""
BYTES_PER_NODE = 64
"""The address space that a table and its cache reserve, measured at up to 50."""

os.environ.setdefault("OXIDD_STACK_SIZE", str(STACK_BYTES))


class Workspace:
    """Raises `MemoryError` when the nodes run out, and `TimeoutError` at the deadline."""

    def __init__(self, network: Network, order: Sequence[int], room: int, deadline: float) -> None:
        self._room, self._deadline = room, deadline
        # Where OxiDD would abort for want of memory, NumPy raises. The pages are never touched.
        np.empty(2 * STACK_BYTES + BYTES_PER_NODE * room, np.uint8)
        self._manager = manager = BDDManager(room, max(room, 1024), 1)
        self.never, self.always = manager.false(), manager.true()
        self.works = [self.always] * len(network.names)
        self._asked: list[int] = []
        self._unknown: dict[int, int] = {}
        varies = network.varies
        manager.add_vars(network.n_components + int(varies.sum()))
        for element in with_links(network, order):
            if element < network.n_components:
                self._unknown[element] = len(self._asked)
                self._asked.append(element)
            if varies[element]:
                self.works[element] = manager.var(len(self._asked))
                self._asked.append(element)

    def unknown(self, component: int) -> BDDFunction:
        """Return the variable that stands for a component being live, until that is known."""
        return self._manager.var(self._unknown[component])

    def put(self, function: BDDFunction, live: Mapping[int, BDDFunction]) -> BDDFunction:
        """Replace the unknowns of some components."""
        pairs = [(self._unknown[component], value) for component, value in live.items()]
        return function.substitute(BDDFunction.make_substitution(pairs)) if pairs else function

    def pause(self, share_done: float) -> None:
        report_progress("building a decision diagram", share_done)
        if now() > self._deadline:
            raise TimeoutError
        if self._manager.approx_num_inner_nodes() > FULL_AT * self._room:
            raise MemoryError

    def forest(self, roots: Sequence[BDDFunction]) -> Forest:
        """Go through a file, which is many times quicker than visiting each node from Python."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "diagram.dddmp")
            self._manager.export_dddmp(path, roots, ascii=True)
            head, body = path.read_bytes().split(b".nodes")
        header = {key: words for key, *words in map(bytes.split, head.splitlines())}
        body = body[: body.rindex(b".end")].replace(b"F", b"-2").replace(b"T", b"-1")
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
