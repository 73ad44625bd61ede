"""The equations of liveness, solved as binary decision diagrams.

Whether a component is supplied is a monotone function of which elements work and of one unknown
for each supplier: whether that is live. The unknowns are eliminated one by one, as Gauss would.
The least solution of x = f(x) is f(false), which is how a loop is kept from feeding itself.
Eliminating from the bottom of the diagram up keeps every function on the way about as small as
the answer, where repeated spreading would pass through far larger ones.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from oxidd.bdd import BDDFunction

from mdp_maint.models.network.diagrams import Forest
from mdp_maint.models.network.liveness import linked, needs_met
from mdp_maint.models.network.network import Network
from mdp_maint.models.network.workspace import Workspace

MISSION = -1


@dataclass
class Equation:
    """True if ``rest`` is, or if any of ``ways`` is while its component is live.

    Where one supplier is enough, keeping the ways apart spares a diagram for each set of them.
    """

    rest: BDDFunction
    within: set[int] = field(default_factory=set)
    """The unknowns in ``rest``. There are none in the ways."""
    ways: dict[int, BDDFunction] = field(default_factory=dict)

    @property
    def unknowns(self) -> set[int]:
        return self.within | self.ways.keys()


def mission_diagram(network: Network, order: Sequence[int], space: Workspace) -> Forest:
    """Return the diagram of the states in which the mission is live."""
    equations = {c: _equation(network, c, space) for c in network.upstream(network.mission)}
    if len(network.mission) == 1:
        whole = Equation(space.never, ways={network.mission[0]: space.always})
    else:
        whole = Equation(space.always, set(network.mission))
        for component in reversed(order):
            if component in whole.within:
                whole.rest &= space.unknown(component)
    for _ in _eliminating(equations | {MISSION: whole}, order, space):
        pass
    return space.forest([whole.rest])


def supplied_diagrams(network: Network, order: Sequence[int], space: Workspace) -> Forest:
    """Return, for each component, the diagram of the states in which it is supplied."""
    solved = dict(_eliminating({c: _equation(network, c, space) for c in order}, order, space))
    supplied, live = {}, dict[int, BDDFunction]()
    for done, component in enumerate(order):
        equation = solved.pop(component)
        space.pause(done / len(order))
        states = space.put(equation.rest, {each: live[each] for each in equation.within})
        for supplier, way in equation.ways.items():
            space.pause(done / len(order))
            states |= way & live[supplier]
        supplied[component], live[component] = states, states & space.works[component]
    return space.forest([supplied[component] for component in sorted(supplied)])


def _equation(network: Network, component: int, space: Workspace) -> Equation:
    needs = network.needs[component]
    if len(needs) == 1 and needs[0].least == 1:
        ways = {feed.supplier: linked(feed, space.works) for feed in needs[0].feeds}
        return Equation(space.never, ways=ways)
    live = {supplier: space.unknown(supplier) for supplier in network.graph.pred[component]}
    return Equation(needs_met(needs, live, space.works, space.never, space.always), set(live))


def _eliminating(
    equations: dict[int, Equation], order: Sequence[int], space: Workspace
) -> Iterator[tuple[int, Equation]]:
    """Take each equation out, and yield it in terms of the unknowns earlier in the order."""
    users: dict[int, set[int]] = {component: set() for component in equations}
    for user, equation in equations.items():
        for unknown in equation.unknowns:
            users[unknown].add(user)
    for done, component in enumerate(reversed(order)):
        if (own := equations.pop(component, None)) is None:
            continue
        own.ways.pop(component, None)
        if component in own.within:
            own.rest = space.put(own.rest, {component: space.never})
            own.within.remove(component)
        waiting = users.pop(component) - {component}
        for user in waiting:
            _substitute(equations[user], user, component, own, space, done / len(order))
        for unknown in own.unknowns:
            users[unknown] = users[unknown] - {component} | waiting
        yield component, own


def _substitute(
    equation: Equation, user: int, component: int, own: Equation, space: Workspace, done: float
) -> None:
    space.pause(done)
    if component in equation.within:
        supplied = own.rest
        for supplier, way in own.ways.items():
            supplied |= way & space.unknown(supplier)
        equation.rest = space.put(equation.rest, {component: supplied & space.works[component]})
        equation.within = equation.within - {component} | own.unknowns
    if component in equation.ways:
        through = equation.ways.pop(component) & space.works[component]
        equation.rest |= through & own.rest
        equation.within |= own.within
        for supplier in own.ways.keys() - {user}:
            space.pause(done)
            way = equation.ways.get(supplier, space.never)
            equation.ways[supplier] = through.ite(own.ways[supplier] | way, way)
