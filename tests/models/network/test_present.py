"""Sentences, tables and figures, on networks small enough to work out by hand."""

import math

import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.network.reference import link, part
from tests.models.network.reports import presented


def table_named(result, title):
    return next(table.columns for table in result.tables if table.title == title)


def figure_named(result, title):
    return next(figure for figure in result.details().figures if figure.title == title)


@pytest.fixture(scope="module")
def plant():
    """Generators of availability 0.9 and 0.8 feed a bus of 0.99: down 1 - 0.98 * 0.99 = 0.0298."""
    lives = {"a": 9, "b": 4, "bus": 99}
    components = [{"name": name, "mttf": mttf, "mttr": 1} for name, mttf in lives.items()]
    links = [link("a", "bus"), link("b", "bus")]
    return mm.NetworkModel(components=components, links=links, mission="bus", time_unit="hour")


@pytest.fixture(scope="module")
def spares():
    """A pump that is down 0.1 of the time; spares cut that to a half for 1, or a tenth for 2."""
    components = [part("pump"), part("small", 0.5, cost=1), part("large", cost=2), part("tap", 1)]
    links = [link(row["name"], "tap") for row in components[:-1]]
    return mm.NetworkModel(components=components, links=links, mission="tap", budget=2)


@pytest.fixture(scope="module")
def one_crew():
    """Only ``main`` matters, and the listed order keeps it waiting for ``idle``.

    Repaired first, it is down 1/2 of the time. The balance equations give 7/10 if it comes last.
    """
    components = [{"name": name, "mttf": 1, "mttr": 1} for name in ("idle", "main")]
    return mm.NetworkModel(components=components, mission="main", crews=1)


def test_the_sentences_on_availability(plant):
    result = presented(plant)
    # Outages come at 0.0198 an hour through each generator, and at 0.0098 through the bus.
    assert result.headline == (
        "The mission is available 97.02% of the time. It is lost once in 20.2 hours, for 0.603 "
        "hours on average."
    )
    assert result.notes[0].endswith("a (66.4%), b (66.4%) and bus (32.9%).")
    assert result.notes[1] == "Single points of failure: bus."


def test_the_components_come_mission_first_and_then_least_available(plant):
    columns = table_named(presented(plant), "Components")
    assert columns["component"] == ["bus", "b", "a"]
    assert columns["unsupplied"] == approx([0.99 * 0.02, 0, 0])


def test_the_figures_of_availability(plant):
    result = presented(plant)
    nodes = figure_named(result, "The network").nodes
    assert [node.value for node in nodes] == approx([90, 80, 97.02])
    assert [(node.x, node.square) for node in nodes] == [(0, False), (0, False), (1, True)]
    stacks = figure_named(result, "Weak points").stacks
    assert stacks["single point of failure"] == approx([0, 0, 0.0098 / 0.0298])
    assert stacks["has a backup"] == approx([0.0198 / 0.0298] * 2 + [0])
    over_time = figure_named(result, "From a start with everything working")
    assert over_time.series[0].y[[0, -1]] == approx([1, 0.9702], abs=1e-3)
    assert over_time.marks[0].value == approx(0.9702)


def test_a_design_beside_the_rules_of_thumb(spares):
    result = presented(spares)
    assert result.decision == "buy large"
    assert result.headline == (
        "Buy large for 2. The mission is then available 99.00% of the time, with 80.0% less "
        "downtime than the best rule of thumb (greedy)."
    )
    assert table_named(result, "Against the rules of thumb")["saving"][1:] == approx(
        [0.8, 0.8, 0.9]
    )
    candidates = table_named(result, "Candidates")
    assert candidates["candidate"] == ["large", "small"]
    assert candidates["unavailability_otherwise"] == approx([0.1, 0.005])


def test_the_figures_of_a_design(spares):
    result = presented(spares)
    best, greedy, chosen = figure_named(result, "What money buys").series
    assert (list(best.x), best.y) == ([0, 1, 2, 3], approx([0.1, 0.05, 0.01, 0.005]))
    assert (list(greedy.x), greedy.y) == ([0, 1, 3], approx([0.1, 0.05, 0.005]))
    assert (chosen.x, chosen.y) == ([2], approx([0.01]))
    edges = figure_named(result, "The network").edges
    assert {edge.source: edge.dashed for edge in edges} == {"pump": False, "large": True}


def test_a_front_that_is_cut_short_says_how_much_is_open(spares):
    # With no search the bound is 0.005 at every cost, and buying nothing gives 0.1.
    result = presented(spares.replace({"limits.curve_seconds": 0}))
    assert "up to 95.0% less downtime" in result.warnings[0]
    assert "bound" in result.to_html()


def test_a_target_out_of_reach_gives_the_most_that_can_be_had(spares):
    assert "is available 99.500% of" in presented(spares.replace({"target": 0.999})).headline


def test_the_words_and_table_of_a_repair_policy(one_crew):
    result = presented(one_crew)
    assert result.decision == "main first"
    assert result.headline.startswith("Repair in this order: main, idle. With 1 crew")
    choices = table_named(result, "The commonest choices")
    assert (choices["repair"], list(choices["mission"])) == (["main"], ["down"])
    listed = mm.evaluate(one_crew, rule="listed-order")
    assert "40.0% more downtime than the best standard list (importance)" in listed.headline


def test_the_values_of_a_repair_policy_are_availabilities(plant):
    result = presented(plant.replace({"crews": 1}))
    assert result.values == approx([result.objective] * 8)
    assert result.objective > 0.9


def test_the_q_values_of_a_repair_policy_are_relative_uptimes(one_crew):
    # An outage lasts 1, against a mean uptime of 1/2. Repairing ``idle`` first doubles it.
    q = presented(one_crew).q_table().loc["idle + main"]
    assert (q["main"], q["idle"]) == approx((-0.5, -1), rel=1e-5)


def test_thresholds_of_a_design(spares):
    found = mm.thresholds(spares.replace({"budget": 1}))
    assert (found.variable, found.optimal_threshold, found.loss) == ("budget", 2, 0)
    assert found.worst_loss == mm.thresholds(spares).loss == approx(0.05 / 0.01 - 1)
    assert found.to_frame()["extra downtime"].tolist() == approx([0, 0, 4, 0])
    assert math.isnan(mm.thresholds(spares.replace({"target": 0.99})).loss)


def test_thresholds_of_crews_are_for_the_best_list(one_crew):
    found = mm.thresholds(one_crew)
    assert (found.variable, found.loss, found.worst_loss) == ("crews", 0, 0)
    assert found.metrics["loss_here"]["listed-order"] == approx(0.7 / 0.5 - 1, rel=1e-5)
    assert "the best standard list is importance, with no more downtime" in found.headline


def test_thresholds_of_the_structural_scores():
    # Both scores pick the hub. A perfect hub leaves 0.5 of downtime, and a perfect engine 0.1.
    components = [part("engine", 0.5), part("hub"), *(part(name, 1) for name in "wxyz")]
    links = [link("engine", "hub"), link("w", "hub", "data"), link("hub", "x"), link("hub", "y")]
    model = mm.NetworkModel(components=components, links=[*links, link("y", "z")], mission="x")
    found = mm.thresholds(model)
    assert found.loss == approx(0.5 / 0.1 - 1)
    assert "connectivity puts hub first (at best 9.1%)" in found.headline
