"""The columns of the three tables that describe a network."""

from mdp_maint.core.records import Column

LARGEST = 1e50
"""Rates, times and costs up to this can be multiplied and summed without overflow."""


def _amount(name: str, description: str, *aliases: str) -> Column:
    return Column(name, "number", description, False, aliases, at_least=0, at_most=LARGEST)


def _share(name: str, description: str) -> Column:
    return Column(name, "probability", description, required=False)


_FAILING = (
    _amount("failure_rate", "Failures per unit of time while it works."),
    _amount("repair_rate", "Repairs per unit of time while a crew works on it."),
    _amount("mttf", "Mean time to failure, in place of `failure_rate`.", "mtbf"),
    _amount("mttr", "Mean time to repair, in place of `repair_rate`."),
    _share("availability", "The share of time that it works, in place of both rates."),
    _share("unavailability", "1 - `availability`, which keeps the digits of a tiny value."),
    _amount("cost", "Makes it a candidate, which is there only if bought at this price."),
)
FAILURE_FIGURES = tuple(column.name for column in _FAILING[:-1])

COMPONENTS = (
    Column("name", "text", "Distinct, whatever the letter case.", aliases=("component", "node")),
    *_FAILING,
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
    *_FAILING,
)
NEEDS = (
    Column("component", "text", "The component that has the need."),
    Column("supply", "text", "May be left out if links bring it only one.", required=False),
    Column("at_least", "integer", "Live suppliers needed.", False, ("k",), 1, 1e9),
    _amount("demand", "In place of `at_least`: what the live suppliers' capacities must reach."),
)
