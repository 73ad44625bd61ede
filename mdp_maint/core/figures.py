"""Figures, as plain data. `mdp_maint.report` draws them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Series:
    """One curve or set of points in `Lines`."""

    name: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "dashed", "step", "points"] = "line"
    band: tuple[ArrayLike, ArrayLike] | None = None
    """Lower and upper edge of a shaded interval."""
    labels: Sequence[str] = ()
    """A word beside each point, where there is room."""


@dataclass(frozen=True)
class Mark:
    """A labelled reference line, at a value of ``x`` or of ``y``."""

    label: str
    value: float
    axis: Literal["x", "y"] = "x"


@dataclass(frozen=True, eq=False)
class Lines:
    """A chart of curves over one pair of axes."""

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    """The first is drawn strongest: put the optimum there."""
    marks: Sequence[Mark] = ()
    log_x: bool = False
    log_y: bool = False
    percent_x: bool = False
    percent_y: bool = False
    caption: str = ""


@dataclass(frozen=True, eq=False)
class Bars:
    """Stacked bars: horizontal over named categories, upright over numbers such as years."""

    title: str
    category_label: str
    value_label: str
    categories: Sequence[str] | Sequence[float]
    stacks: Mapping[str, ArrayLike]
    marks: Sequence[Mark] = ()
    percent: bool = False
    caption: str = ""


@dataclass(frozen=True, eq=False)
class Map:
    """Panels of coloured cells, each an array of ``y`` by ``x`` in which NaN is left blank."""

    title: str
    x_label: str
    y_label: str
    x: ArrayLike
    y: ArrayLike
    panels: Mapping[str, ArrayLike]
    categories: Sequence[str] = ()
    """If given, cells are indices into these; otherwise they are values of ``value_label``."""
    value_label: str = ""
    caption: str = ""
    y_names: Sequence[str] = ()
    """If given, a name for each value of ``y``."""


@dataclass(frozen=True, eq=False)
class Tornado:
    """The objective when each input in turn is lowered and raised."""

    title: str
    value_label: str
    base: float
    inputs: Sequence[str]
    lowered: ArrayLike
    raised: ArrayLike
    caption: str = ""


@dataclass(frozen=True)
class Node:
    """A vertex of a `Diagram`, with its position."""

    name: str
    x: float
    y: float
    value: float
    emphasis: bool = False
    square: bool = False


@dataclass(frozen=True)
class Edge:
    """A link of a `Diagram`, between the nodes of these names."""

    source: str
    target: str
    group: str
    two_way: bool = False
    dashed: bool = False
    emphasis: bool = False


@dataclass(frozen=True, eq=False)
class Diagram:
    """A graph whose nodes are coloured by value and whose edges are told apart by group."""

    title: str
    value_label: str
    nodes: Sequence[Node]
    edges: Sequence[Edge]
    caption: str = ""


Figure: TypeAlias = Lines | Bars | Map | Tornado | Diagram
