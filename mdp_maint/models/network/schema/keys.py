"""The keys of a ``network`` model file, and the columns of its three tables."""

from typing import Annotated, Any, Literal

from pydantic import Field

from mdp_maint.core.model import Model
from mdp_maint.core.records import Column, Records
from mdp_maint.core.schema import Names, NonNegative, Positive, PositiveCount, Section, Share
from mdp_maint.files.tables import TableOf

MAX_AMOUNT = 1e50
"""Rates, times and costs up to this can be multiplied and summed without overflow."""


def _amount(name: str, description: str, *aliases: str) -> Column:
    return Column(name, "number", description, False, aliases, at_least=0, at_most=MAX_AMOUNT)


def _share(name: str, description: str) -> Column:
    return Column(name, "probability", description, required=False)


_ELEMENT = (
    _amount("failure_rate", "Failures per unit of time while it works."),
    _amount("repair_rate", "Repairs per unit of time while a crew works on it."),
    _amount("mttf", "Mean time to failure, in place of `failure_rate`.", "mtbf"),
    _amount("mttr", "Mean time to repair, in place of `repair_rate`."),
    _share("availability", "The share of time that it works, in place of both rates."),
    _share("unavailability", "1 - `availability`, which keeps the digits of a tiny value."),
    _amount("cost", "Makes it a candidate, which is there only if bought at this price."),
)
RELIABILITY_COLUMNS = tuple(column.name for column in _ELEMENT[:-1])

COMPONENTS = (
    Column("name", "text", "Distinct, whatever the letter case.", aliases=("component", "node")),
    *_ELEMENT,
    _amount("capacity", "What it counts for towards the `demand` of a component that it feeds."),
    Column(
        "source",
        "flag",
        "It is live whenever it works. A component that no link feeds is a source anyway.",
        required=False,
    ),
)
LINKS = (
    Column("from", "text", "The supplier.", aliases=("supplier",)),
    Column("to", "text", "The component that is supplied.", aliases=("user",)),
    Column("supply", "text", "What it carries, such as power or data.", required=False),
    Column("two_way", "flag", "Either end can supply the other.", required=False),
    Column("name", "text", "By default, made from its ends.", required=False, aliases=("link",)),
    *_ELEMENT,
)
NEEDS = (
    Column("component", "text", "The component that has the need."),
    Column("supply", "text", "May be left out if links bring it only one.", required=False),
    Column("at_least", "integer", "Live suppliers needed.", False, ("k",), 1, 1e9),
    _amount("demand", "In place of `at_least`: what the live suppliers' capacities must reach."),
)

WorstAndBest = Annotated[
    tuple[Annotated[Positive, Field(le=MAX_AMOUNT)], ...], Field(min_length=2, max_length=2)
]


class Rates(Section):
    """Rates from a component's place in the network, for where none are known."""

    method: Literal["neighbour-degree", "connectivity"]
    """How a component's place in the network is scored. A higher score earns better rates."""
    failure: WorstAndBest
    """`[worst, best]`: the failure rates at the lowest score and at the highest."""
    repair: WorstAndBest
    """`[worst, best]`: the same for the repair rates."""
    overwrite: Annotated[bool, Field(strict=True)] = False
    """Apply these to every component, and not only to those without figures of their own."""


class Limits(Section):
    """Limits on size and time."""

    max_elements: PositiveCount = 10_000
    """Networks with more components and links are refused."""
    max_candidates: PositiveCount = 300
    """Designs with more candidates are refused."""
    max_nodes: Annotated[PositiveCount, Field(le=10**9)] = 10_000_000
    """Nodes of the decision diagram, of about 70 bytes each. Past this, the result is a pair of
    bounds."""
    diagram_seconds: Positive = 30
    """The same after this long. The diagrams of the single components get as long again."""
    max_transitions: Annotated[PositiveCount, Field(le=2 * 10**9)] = 30_000_000
    """Larger decision processes are refused. This allows one crew over 18 elements that fail."""
    max_events: PositiveCount = 50_000_000
    """Longer simulations are refused."""
    design_seconds: Positive = 120
    """The search for the best design stops after this long, and gives its bound."""
    curve_seconds: NonNegative = 10
    """The same for the curve of availability against cost."""


class NetworkKeys(Model):
    """The keys, each checked alone. `NetworkModel` adds the checks of the network as a whole."""

    kind: Literal["network"] = "network"
    mission: Annotated[Names, Field(min_length=1)]
    """The components that must all be live."""
    components: Annotated[Records, TableOf(COMPONENTS)]
    """Each with its two rates or mean times, or its availability, unless `rates` is given."""
    links: Annotated[Records, TableOf(LINKS)] | None = None
    """Who supplies whom. A link without rates or an availability never fails."""
    graph: Any = None
    """In place of `components` and `links`: the path of a GraphML file, or a networkx graph. Its
    attributes are their columns, and the edges of an undirected graph are two-way. Keys such as
    `components.pump.mttf` amend it."""
    needs: Annotated[Records, TableOf(NEEDS)] | None = None
    """Where one live supplier of a supply is not enough."""
    rates: Rates | None = None
    budget: Annotated[NonNegative, Field(le=MAX_AMOUNT)] | None = None
    """The most to spend on candidates."""
    target: Annotated[Share, Field(gt=0)] | None = None
    """A mission availability to reach at the least cost, which is then the objective."""
    crews: PositiveCount | None = None
    """Repairs that can run at once. By default every repair starts at once."""
    horizon: Annotated[Positive, Field(le=MAX_AMOUNT)] | None = None
    """How long to follow availability from a start with everything working. By default, until it
    settles; with `crews`, not at all."""
    limits: Limits = Limits()

    @property
    def element_tables(self) -> list[Records]:
        """The tables whose rows, taken in turn, are the elements: components, then links."""
        return [self.components] if self.links is None else [self.components, self.links]
