import networkx as nx
import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.network import reference
from tests.models.network.reference import link, part, random_keys
from tests.starters import HOSTILE

KEYS = {
    "components": [part("engine"), part("board"), part("radar")],
    "links": [link("engine", "board"), link("board", "radar")],
    "mission": ["radar"],
}
RATED = [{"name": f"pump {k}", "mttf": 100, "mttr": 2} for k in range(19)]
RATES = {"method": "connectivity", "failure": [2, 1], "repair": [1, 2]}


def changed(changes):
    return mm.NetworkModel(**KEYS).replace(changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"links.1.to": "rader"},
            "links, row 2: 'rader' is not a component. Did you mean 'radar'?",
        ),
        ({"mission": ["sonar", "radar"]}, "mission: 'sonar' is not a component"),
        ({"components.0.name": "Board"}, "row 2: the name 'board' is already used in components"),
        ({"links.0.name": "radar"}, "links, row 1: the name 'radar' is already used"),
        ({"links.0.two_way": True}, "'board' and 'engine' wait for each other, and a loop cannot"),
        (
            {"components.engine.availability": 0},
            "'radar' can never be live, because 'engine' never",
        ),
        ({"links.0.availability": 0}, "the links that bring power to 'board' never work"),
        ({"links.0.to": "engine"}, "'engine' is linked to itself"),
        ({"components": []}, "the table has no rows"),
        ({"components.0": {"name": "engine"}}, "'engine' has no figures for failure"),
        ({"components.0": {"name": "engine", "mttf": 5}}, "'engine' has only mttf"),
        ({"components.0.mttf": 5}, "'engine' has mttf and availability"),
        ({"components.0": {"name": "engine", "mttf": 5, "repair_rate": 0}}, "has repair_rate 0"),
        ({"needs": [{"component": "radar", "at_least": 2}]}, "needs 2 and has 1 supplier"),
        ({"needs": [{"component": "radar", "demand": 2}]}, "there is no capacity for 'board'"),
        ({"needs": [{"component": "radar"}]}, "not clear how much 'radar' needs"),
        ({"needs": [{"component": "engine", "at_least": 1}]}, "'engine' is a source"),
        ({"needs": [{"component": "radar", "at_least": 1}] * 2}, "is also in needs, row 1"),
        (
            {"needs": [{"component": "radar", "supply": "powr", "at_least": 1}]},
            "no link brings 'powr' to 'radar'. Did you mean 'power'?",
        ),
        (
            {"needs": [{"component": "radar", "demand": 2}], "components.1.capacity": 1.5},
            "needs 2 and its suppliers have 1.5 in all",
        ),
        ({"budget": 5}, "budget: there is nothing to buy"),
        ({"crews": 1}, "crews: this needs rates, and there is only an availability for 'engine'"),
        ({"rates": RATES | {"failure": [1, 2]}}, "rates.failure: found [1.0, 2.0]"),
        ({"limits.max_elements": 4}, "raise limits.max_elements"),
        (
            {"links.0.cost": 1, "links.1.cost": 1, "limits.max_candidates": 1},
            "raise limits.max_candidates",
        ),
        ({"graph": "plant.graphml"}, "this is given together with components"),
    ],
)
def test_a_fault_is_named(changes, words):
    with pytest.raises(mm.InputError) as caught:
        changed(changes)
    assert words in str(caught.value)


def test_all_faults_come_at_once():
    with pytest.raises(mm.InputError) as caught:
        changed({"links.0.from": "x", "mission": ["y"], "components.1.mttr": 3})
    assert len(caught.value.faults) == 3


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"links.1.supply": "powr"}, "'power' and 'powr' count as different supplies"),
        ({"links.1.supply": None}, "Some links name no supply"),
        ({"links.1.cost": 1}, "Only candidates bring one of the supplies of 'radar'"),
        ({"components.board.source": True}, "The links into 'board' have no effect"),
        ({"components.board.capacity": 1}, "The capacities have no effect"),
        ({"rates": RATES}, "[rates] has no effect"),
        ({"links.1.availability": 0, "mission": "board"}, "'radar' can never be supplied"),
        (
            {
                "links.1.from": "engine",
                "components.engine.capacity": 1,
                "needs": [{"component": name, "demand": 1} for name in ("board", "radar")],
            },
            "The capacity of 'engine' counts in full towards each",
        ),
    ],
)
def test_a_likely_slip_is_warned_of(changes, words):
    assert [words in warning for warning in changed(changes).warnings] == [True]


def test_one_crew_is_allowed_over_eighteen_elements_and_no_more():
    assert mm.NetworkModel(components=RATED[:18], mission="pump 0", crews=1).crews == 1
    with pytest.raises(mm.InputError, match=r"2\^19 states.*raise limits.max_transitions"):
        mm.NetworkModel(components=RATED, mission="pump 0", crews=1)


def test_crews_and_candidates_are_not_chosen_together():
    with pytest.raises(mm.InputError, match="cannot be chosen together"):
        mm.NetworkModel(components=[RATED[0], RATED[1] | {"cost": 1}], mission="pump 0", crews=1)


def test_capacities_that_add_up_in_too_many_ways_are_refused():
    feeders = [part(f"g{k}", capacity=(k + 2) ** 0.5) for k in range(40)]
    links = [link(row["name"], "bus") for row in feeders]
    needs = [{"component": "bus", "demand": 90}]
    with pytest.raises(mm.InputError, match="Round them to fewer digits"):
        mm.NetworkModel(components=[*feeders, part("bus")], links=links, needs=needs, mission="bus")


def test_tables_as_a_spreadsheet_saves_them(tmp_path):
    (tmp_path / "parts.csv").write_text(
        "Component;MTBF;MTTR;Availability\nEngine;9;1;\nBoard ;;;90,0%\n", encoding="utf-16"
    )
    (tmp_path / "links.csv").write_text("From,To,Two way\nengine,BOARD,no\n")
    (tmp_path / "plant.toml").write_text(
        'kind = "network"\nmission = "board"\ncomponents = "parts.csv"\nlinks = "links.csv"\n'
    )
    assert mm.solve(mm.load(tmp_path / "plant.toml")).objective == approx(0.81)


@pytest.mark.parametrize("seed", range(3))
def test_a_model_goes_to_a_graph_and_to_graphml_and_back(tmp_path, seed):
    keys = random_keys(seed)
    graph, rest = mm.NetworkModel(**keys).to_graph(), {k: keys[k] for k in ("needs", "mission")}
    nx.write_graphml(graph, tmp_path / "plant.graphml")
    for source in (graph, tmp_path / "plant.graphml"):
        model = mm.NetworkModel(graph=source, **rest)
        assert mm.solve(model).objective == approx(reference.availability(keys))


def test_an_undirected_graph_is_two_way_and_its_figures_can_be_varied():
    ring = nx.cycle_graph(4)
    nx.set_node_attributes(ring, 0.9, "availability")
    ring.nodes[0]["source"] = True
    model = mm.NetworkModel(graph=ring, mission=[2])
    assert mm.solve(model).objective == approx(0.81 * 0.99)
    assert mm.solve(model.replace({"components.1.availability": 1})).objective == approx(0.81)


GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="a" for="node" attr.name="availability" attr.type="double"><default>0.9</default></key>
<key id="l" for="node" attr.name="label" attr.type="string"/>
<graph edgedefault="directed">
<node id="n0"><data key="a">0.5</data></node><node id="n1"><data key="l">radar</data></node>
<edge source="n0" target="n1"/></graph></graphml>"""


def with_graphml(folder, text):
    (folder / "plant.graphml").write_text(text)
    (folder / "plant.toml").write_text(
        'kind = "network"\nmission = "radar"\ngraph = "plant.graphml"'
    )
    return folder / "plant.toml"


def test_graphml_defaults_and_labels_count(tmp_path):
    path = with_graphml(tmp_path, GRAPHML)
    assert mm.solve(mm.load(path)).objective == approx(0.45)
    assert mm.solve(mm.load(path, {"components.n0.availability": 1})).objective == approx(0.9)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (GRAPHML[:-30], "cannot be read as GraphML"),
        (GRAPHML.replace("0.5", "half"), "values of the types that its keys declare"),
        (GRAPHML.replace("<edge ", '<edge directed="false" '), "Make every edge directed"),
        (GRAPHML.replace('target="n1"', 'target="n2"'), "'n2' has an edge and is not a node"),
        (GRAPHML.replace('id="n1"', 'id="n0"'), "several nodes have the id 'n0'"),
        ('<!DOCTYPE g [<!ENTITY a "b">]>' + GRAPHML, "defines XML entities"),
    ],
)
def test_faulty_graphml_is_refused(tmp_path, text, words):
    with pytest.raises(mm.InputError, match=words):
        mm.load(with_graphml(tmp_path, text))


@pytest.mark.parametrize("question", [{"crews": 1}, {"components.1.cost": 1}])
def test_names_stay_text(tmp_path, question):
    names = [HOSTILE, "a + b", "a", "b"]
    components = [{"name": name, "mttf": 9, "mttr": 1} for name in names]
    links = [link(name, "b", "<i>$y$") for name in names[:3]]
    model = mm.NetworkModel(components=components, links=links, mission="b").replace(question)
    result = mm.solve(model)
    page = result.to_html()
    assert "<script" not in page
    assert "&lt;i&gt;$y$" in page
    result.save(tmp_path / "policy.csv")
    assert mm.evaluate(model, policy=tmp_path / "policy.csv").objective == approx(result.objective)


@pytest.mark.parametrize("other", ["E\u0301nergie", "\u00c9NERGIE", "\u00e9\uff4eergie"])
def test_a_supply_is_one_however_its_letters_are_encoded(other):
    links = [link("engine", "radar", "\u00e9nergie"), link("board", "radar", other)]
    assert mm.solve(changed({"links": links})).objective == approx(0.9 * (1 - 0.1**2))


def test_an_empty_table_of_links_is_remarked_on():
    assert "no links" in changed({"links": []}).warnings[0]
