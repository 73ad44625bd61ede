"""The keys of a ``network`` model file."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from mdp_maint.core.errors import Faults
from mdp_maint.core.model import Model
from mdp_maint.core.records import Records
from mdp_maint.core.schema import NonNegative, Positive, PositiveCount, Section, Share
from mdp_maint.files.tables import TableOf
from mdp_maint.models.network.columns import COMPONENTS, LARGEST, LINKS, NEEDS
from mdp_maint.models.network.graphs import with_graph_as_tables

Name = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name)]
Names = Annotated[
    tuple[Name, ...],
    Field(min_length=1),
    BeforeValidator(lambda names: [names] if isinstance(names, str | int) else names),
]
Ends = Annotated[
    tuple[Annotated[Positive, Field(le=LARGEST)], ...], Field(min_length=2, max_length=2)
]


class Rates(Section):
    method: Literal["neighbour-degree", "connectivity"]
    """How a component's place in the network is scored. A higher score earns better rates."""
    failure: Ends
    """`[worst, best]`: the failure rates at the lowest score and at the highest."""
    repair: Ends
    """`[worst, best]`: the same for the repair rates."""
    overwrite: Annotated[bool, Field(strict=True)] = False
    """Apply these to every component, and not only to those without figures of their own."""


class Limits(Section):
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


class NetworkModel(Model):
    """Availability, design and repair priority of a supply network (Mooren, 2018)."""

    kind: Literal["network"] = "network"
    mission: Names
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
    budget: Annotated[NonNegative, Field(le=LARGEST)] | None = None
    """The most to spend on candidates."""
    target: Annotated[Share, Field(gt=0)] | None = None
    """A mission availability to reach at the least cost, which is then the objective."""
    crews: PositiveCount | None = None
    """Repairs that can run at once. By default every repair starts at once."""
    horizon: Annotated[Positive, Field(le=LARGEST)] | None = None
    """How long to follow availability from a start with everything working. By default, until it
    settles; with `crews`, not at all."""
    limits: Limits = Limits()

    def __init__(self, /, **keys: Any) -> None:
        # As tables, a graph's figures have dotted keys, which sweeps and `replace` need.
        super().__init__(**with_graph_as_tables(keys))

    def _check(self, faults: Faults) -> None:
        from mdp_maint.models.network.checks import check

        check(self, faults)

    def to_graph(self) -> Any:
        """Return a ``networkx.MultiDiGraph`` whose attributes are the columns of the tables."""
        from mdp_maint.models.network.building import graph_of

        return graph_of(self)
