"""Boolean Gaussian elimination: the structure function's equations, solved as BDDs with OxiDD.

Whether a component is supplied is a monotone function of which elements work and of one unknown
for each supplier: whether that is live. The unknowns are eliminated one by one. The least solution
of x = f(x) is f(false), which is how a loop is kept from feeding itself. Eliminating from the
bottom of the BDD up keeps every function on the way about as small as the answer, where fixed-point
iteration would pass through far larger ones. The result is exact.
"""

import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager

from mdp_maint.core.progress import report_progress
from mdp_maint.core.timing import now
from mdp_maint.models.network.algorithms.bdd import SharedBdd
from mdp_maint.models.network.algorithms.variable_ordering import with_links
from mdp_maint.models.network.schema.network import Network, linked, needs_met

MAX_LOAD_FACTOR = 0.9
"""OxiDD collects garbage past this share of its table. That also empties its cache of results,
after which a single operation can take minutes, so it is better to stop."""
STACK_BYTES = 16 << 20
"""For the thread that each table starts. OxiDD's default of 1 GiB aborts the process where address
space is limited (``ulimit -v``), and is not needed: with one thread it recurses in the caller's."""
BYTES_PER_NODE = 64
"""The address space that a table and its cache reserve, measured at up to 50."""
_MISSION = -1
"""The key of the mission's equation among those of the components."""

os.environ.setdefault("OXIDD_STACK_SIZE", str(STACK_BYTES))


class NodeTable:
    """An OxiDD manager with a network's variables in a given order, and limits on its work.

    Raises `MemoryError` when the nodes run out, and `TimeoutError` at the deadline.
    """

    def __init__(self, network: Network, order: Sequence[int], size: int, deadline: float) -> None:
        self.network, self.order, self._size, self._deadline = network, order, size, deadline
        # Where OxiDD would abort for want of memory, NumPy raises. The pages are never touched.
        np.empty(2 * STACK_BYTES + BYTES_PER_NODE * size, np.uint8)
        self._manager = manager = BDDManager(size, max(size, 1024), 1)
        self.never, self.always = manager.false(), manager.true()
        self.works = [self.always] * len(network.names)
        self._element_of_variable: list[int] = []
        self._unknown: dict[int, int] = {}
        is_variable = network.is_variable
        manager.add_vars(network.n_components + int(is_variable.sum()))
        for element in with_links(network, order):
            if element < network.n_components:
                self._unknown[element] = len(self._element_of_variable)
                self._element_of_variable.append(element)
            if is_variable[element]:
                self.works[element] = manager.var(len(self._element_of_variable))
                self._element_of_variable.append(element)

    def unknown(self, component: int) -> BDDFunction:
        """Return the variable that stands for a component being live, until that is known."""
        return self._manager.var(self._unknown[component])

    def substitute(self, function: BDDFunction, live: Mapping[int, BDDFunction]) -> BDDFunction:
        """Replace the unknowns of some components."""
        pairs = [(self._unknown[component], value) for component, value in live.items()]
        return function.substitute(BDDFunction.make_substitution(pairs)) if pairs else function

    def check_limits(self, done: int) -> None:
        """Report how many components are done, and raise if the time or the nodes have run out."""
        report_progress("building a decision diagram", done / len(self.order))
        if now() > self._deadline:
            raise TimeoutError
        if self._manager.approx_num_inner_nodes() > MAX_LOAD_FACTOR * self._size:
            raise MemoryError

    def export(self, roots: Sequence[BDDFunction]) -> SharedBdd:
        """Copy BDDs to arrays, through a file: many times quicker than visiting nodes in Python."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "diagram.dddmp")
            self._manager.export_dddmp(path, roots, ascii=True)
            head, body = path.read_bytes().split(b".nodes")
        header = {key: words for key, *words in map(bytes.split, head.splitlines())}
        body = body[: body.rindex(b".end")].replace(b"F", b"-2").replace(b"T", b"-1")
        number, level, working, failed = np.fromstring(body, np.int32, sep=" ").reshape(-1, 4).T
        inner = np.flatnonzero(level >= 0)
        inner = inner[np.argsort(-level[inner], kind="stable")]
        node = np.zeros(len(number) + 1, np.int32)
        node[number[level == -1]], node[number[inner]] = 1, np.arange(len(inner)) + 2
        element = np.array(self._element_of_variable)[np.array(header[b".ids"], int)]
        return SharedBdd(
            element=np.append([-1, -1], element[level[inner]]),
            working=np.append([0, 1], node[working[inner]]),
            failed=np.append([0, 1], node[failed[inner]]),
            roots=node[np.array(header[b".rootids"], int)],
        )


@dataclass
class _Equation:
    """The right side of an equation: ``rest``, or any of ``coefficients`` and its unknown.

    Where one supplier is enough, keeping the linear terms apart spares a BDD for each set of them.
    """

    rest: BDDFunction
    in_rest: set[int] = field(default_factory=set)
    """The unknowns in ``rest``. There are none in the coefficients."""
    coefficients: dict[int, BDDFunction] = field(default_factory=dict)

    @property
    def unknowns(self) -> set[int]:
        """The components whose being live the right side may depend on."""
        return self.in_rest | self.coefficients.keys()


def mission_bdd(table: NodeTable) -> SharedBdd:
    """Return the BDD of the states in which the mission is live, by forward elimination alone."""
    network = table.network
    equations = {c: _equation(c, table) for c in network.upstream_of_mission()}
    if len(network.mission) == 1:
        mission = _Equation(table.never, coefficients={network.mission[0]: table.always})
    else:
        mission = _Equation(table.always, set(network.mission))
        for component in reversed(table.order):
            if component in mission.in_rest:
                mission.rest &= table.unknown(component)
    for _ in _eliminate(equations | {_MISSION: mission}, table):
        pass
    return table.export([mission.rest])


def supply_bdds(table: NodeTable) -> SharedBdd:
    """Return for each component the BDD of the states that supply it, by back substitution."""
    solved = dict(_eliminate({c: _equation(c, table) for c in table.order}, table))
    supplied, live = {}, dict[int, BDDFunction]()
    for done, component in enumerate(table.order):
        equation = solved.pop(component)
        table.check_limits(done)
        states = table.substitute(equation.rest, {each: live[each] for each in equation.in_rest})
        for supplier, coefficient in equation.coefficients.items():
            table.check_limits(done)
            states |= coefficient & live[supplier]
        supplied[component], live[component] = states, states & table.works[component]
    return table.export([supplied[component] for component in sorted(supplied)])


def _equation(component: int, table: NodeTable) -> _Equation:
    needs = table.network.needs[component]
    if len(needs) == 1 and needs[0].threshold == 1:
        coefficients = {feed.supplier: linked(feed, table.works) for feed in needs[0].feeds}
        return _Equation(table.never, coefficients=coefficients)
    live = {supplier: table.unknown(supplier) for supplier in table.network.graph.pred[component]}
    return _Equation(needs_met(needs, live, table.works, table.never, table.always), set(live))


def _eliminate(
    equations: dict[int, _Equation], table: NodeTable
) -> Iterator[tuple[int, _Equation]]:
    """Take each equation out, and yield it in terms of the unknowns earlier in the order."""
    users: dict[int, set[int]] = {component: set() for component in equations}
    for user, equation in equations.items():
        for unknown in equation.unknowns:
            users[unknown].add(user)
    for done, component in enumerate(reversed(table.order)):
        if (pivot := equations.pop(component, None)) is None:
            continue
        pivot.coefficients.pop(component, None)
        if component in pivot.in_rest:
            pivot.rest = table.substitute(pivot.rest, {component: table.never})
            pivot.in_rest.remove(component)
        waiting = users.pop(component) - {component}
        for user in waiting:
            _substitute(equations[user], user, component, pivot, table, done)
        for unknown in pivot.unknowns:
            users[unknown] = users[unknown] - {component} | waiting
        yield component, pivot


def _substitute(
    equation: _Equation, user: int, component: int, pivot: _Equation, table: NodeTable, done: int
) -> None:
    """Put the pivot, which is the equation of ``component``, into that of ``user``."""
    table.check_limits(done)
    if component in equation.in_rest:
        supplied = pivot.rest
        for supplier, coefficient in pivot.coefficients.items():
            supplied |= coefficient & table.unknown(supplier)
        live = supplied & table.works[component]
        equation.rest = table.substitute(equation.rest, {component: live})
        equation.in_rest = equation.in_rest - {component} | pivot.unknowns
    if component in equation.coefficients:
        factor = equation.coefficients.pop(component) & table.works[component]
        equation.rest |= factor & pivot.rest
        equation.in_rest |= pivot.in_rest
        for supplier in pivot.coefficients.keys() - {user}:
            table.check_limits(done)
            old = equation.coefficients.get(supplier, table.never)
            equation.coefficients[supplier] = factor.ite(pivot.coefficients[supplier] | old, old)
