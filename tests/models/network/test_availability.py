import csv
import itertools
import math

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

import mdp_maint as mm
from tests.models.network import reference
from tests.models.network.reference import link, part, random_keys


def solved(components, links, mission, **keys):
    return mm.solve(mm.NetworkModel(components=components, links=links, mission=mission, **keys))


def test_the_frigate():
    result = mm.solve(mm.load("frigate_network"))
    assert (result.status, round(result.objective, 6)) == ("evaluated", 0.615790)
    assert round(100 * result.metrics["availability"]["weapon 1"], 2) == 80.10
    assert result.baselines["markov-chain"].objective == approx(result.objective, rel=1e-6)
    single_points = {"switchboard 1", "switchboard 2", "radar 2", "weapon 1", "weapon 2"}
    assert set(result.metrics["single_points"]) == single_points


@pytest.mark.parametrize("seed", range(40))
def test_random_networks_with_loops_agree_with_enumeration(seed):
    keys = random_keys(seed)
    result = mm.solve(mm.NetworkModel(**keys))
    cases = [(down, p, reference.live_in(keys, down)) for down, p in reference.states(keys)]
    exact = math.fsum(p for _, p, live in cases if live >= set(keys["mission"]))
    assert result.objective == approx(exact, rel=1e-12)
    assert result.bounds[0] <= exact <= result.bounds[1]
    for name in (row["name"] for row in keys["components"]):
        modes = [result.metrics[mode][name] for mode in ("availability", "failed", "unsupplied")]
        assert modes == approx(
            [
                sum(p for _, p, live in cases if name in live),
                sum(p for down, p, _ in cases if name in down),
                sum(p for down, p, live in cases if name not in down | live),
            ]
        )


@pytest.mark.parametrize("seed", range(6))
def test_larger_networks_agree_with_the_markov_chain_in_any_listed_order(seed):
    keys = random_keys(seed, components=11, extra_links=12, failing_links=4)
    chain = mm.evaluate(mm.NetworkModel(**keys), rule="markov-chain")
    turned = keys | {"components": keys["components"][::-1], "links": keys["links"][::-1]}
    for result in (mm.solve(mm.NetworkModel(**each)) for each in (keys, turned)):
        for metric in ("unavailability", "failure_frequency", "availability", "unsupplied"):
            assert result.metrics[metric] == approx(chain.metrics[metric], rel=1e-5, abs=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_importance_frequency_and_point_availability_agree_with_their_definitions(seed):
    keys = random_keys(seed, components=5, failing_links=1)
    metrics = mm.solve(mm.NetworkModel(**keys, horizon=3)).metrics
    sets, rates = reference.generator(keys, lambda down: down)
    probability = reference.stationary(rates)
    live = np.array([reference.mission_live(keys, down) for down in sets])
    downtime = probability @ ~live
    for name, found in metrics["importance"].items():
        down = np.array([name in each for each in sets])
        if_down, if_up = (
            probability[at] @ ~live[at] / probability[at].sum() for at in (down, ~down)
        )
        assert found == approx(
            {
                "birnbaum": if_down - if_up,
                "criticality": 1 - if_up / downtime,
                "achievement_worth": if_down / downtime,
                "reduction_worth": downtime / if_up,
                "single_point": not live[down].any(),
            }
        )
    frequency = probability[live] @ rates[live][:, ~live].sum(axis=1)
    assert metrics["failure_frequency"] == approx(frequency)
    assert (metrics["mean_outage"], metrics["mean_up_time"]) == approx(
        (downtime / frequency, (1 - downtime) / frequency)
    )
    point = metrics["over_time"]
    assert point["time"][[0, -1]].tolist() == [0, 3]
    expected = [expm(rates * time)[0] @ live for time in point["time"][::15]]
    assert point["availability"][::15] == approx(expected)


def test_a_loop_cannot_feed_itself():
    components = [part("engine", 0.5), part("a", 1), part("b", 1)]
    links = [link("engine", "a"), link("a", "b", two_way=True)]
    assert solved(components, links, ["b"]).objective == 0.5


def test_the_bridge_network():
    components = [part("s", 1, source=True), *(part(name, 1) for name in "xyt")]
    links = [link(*ends, two_way=True, availability=0.9) for ends in ("sx", "sy", "xy", "xt", "yt")]
    p = 0.9
    assert solved(components, links, "t").objective == approx(
        2 * p**2 + 2 * p**3 - 5 * p**4 + 2 * p**5
    )


@pytest.mark.parametrize("need", [{"at_least": 55}, {"demand": 55 / 3}])
def test_k_of_n_is_binomial_also_when_the_feeders_fail(need):
    names = [f"cell {k}" for k in range(60)]
    components = [*(part(name, 0.95, capacity=1 / 3) for name in names), part("bus", 1)]
    links = [link(name, "bus", availability=0.98) for name in names]
    result, p = solved(components, links, "bus", needs=[{"component": "bus", **need}]), 0.95 * 0.98
    binomial = sum(math.comb(60, k) * p**k * (1 - p) ** (60 - k) for k in range(55, 61))
    assert result.objective == approx(binomial, rel=1e-12)


def test_two_links_from_one_supplier_are_not_two_suppliers():
    components = [part("a"), part("b"), part("load", 1)]
    links = [link("a", "load"), link("a", "load"), link("b", "load")]
    needs = [{"component": "load", "at_least": 2}]
    assert solved(components, links, "load", needs=needs).objective == approx(0.81)


@pytest.mark.parametrize("down", [1e-4, 1e-10])
def test_a_tiny_unavailability_keeps_its_digits(down):
    feeders = [
        {"name": name, "failure_rate": down / (1 - down), "repair_rate": 1} for name in "abc"
    ]
    result = solved([*feeders, part("load", 1)], [link(name, "load") for name in "abc"], "load")
    metrics, exactly = result.metrics, {"rel": 1e-12, "abs": 0}
    assert metrics["unavailability"] == approx(down**3, **exactly)
    assert metrics["unsupplied"]["load"] == approx(down**3, **exactly)
    assert metrics["importance"]["a"]["birnbaum"] == approx(down**2, **exactly)
    assert metrics["mean_outage"] == approx(1 / 3)
    assert f"all but {down**3:.0e} of the time" in result.headline


def test_twelve_nines_are_read_as_written():
    assert solved([part("a", 0.999999999999)], None, "a").metrics["unavailability"] == 1e-12


def test_importance_is_infinite_where_an_element_is_in_every_cut(cli, tmp_path):
    components = [part("a", 0.3), part("b", 0.7), part("idle"), part("load", 1)]
    result = solved(components, [link("a", "load"), link("b", "load")], "load")
    reduction = {name: row["reduction_worth"] for name, row in result.metrics["importance"].items()}
    assert reduction == {"a": math.inf, "b": math.inf, "idle": 1}
    assert result.to_dict()["metrics"]["importance"]["a"]["reduction_worth"] is None
    assert math.isnan(result.metrics["failure_frequency"])


def test_a_network_that_never_fails():
    result = solved([part("a", 1), part("b", 1)], [link("a", "b")], "b")
    assert (result.objective, result.bounds) == (1, (1, 1))
    assert "available 100% of the time" in str(result)
    assert "available 100% of the time" in result.to_html()


def test_a_long_chain():
    names = [str(k) for k in range(2000)]
    links = [link(a, b) for a, b in itertools.pairwise(names)]
    result = solved([part(name, 0.9999) for name in names], links, names[-1])
    assert result.objective == approx(0.9999**2000)
    assert result.metrics["availability"]["999"] == approx(0.9999**1000)


def test_rts_24(outside):
    with (outside / "rts24_lines.csv").open() as file:
        lines = list(csv.DictReader(file))
    buses = sorted({line[end] for line in lines for end in ("from", "to")})
    links = [
        link(line["from"], line["to"], two_way=True, unavailability=float(line["unavailability"]))
        for line in lines
    ]
    result = solved([part(bus, 1, source=bus == "101") for bus in buses], links, [122])
    assert result.metrics["unavailability"] == approx(3.844467e-7, abs=5e-14)


def test_equal_scores_get_the_middle_rates_and_own_figures_stay():
    rates = {"method": "connectivity", "failure": [3, 1], "repair": [4, 8]}
    components, links = [{"name": "a"}, part("b", 0.5)], [link("a", "b")]
    assert solved(components, links, "b", rates=rates).objective == approx(0.75 * 0.5)
    assert solved(components, links, "b", rates=rates | {"overwrite": True}).objective == 0.75**2


def test_the_seven_configurations_side_by_side(cli):
    found = cli("compare", *(f"frigate_{k}" for k in range(1, 8)), "--json").json
    assert found["metrics"]["best"] == "Frigate 7: three engines"
    assert len(found["models"]) == 7


def test_the_scores_beside_exact_importance():
    metrics = mm.thresholds(mm.load("frigate_1")).metrics
    # Both scores favour the switchboards, and so leave the downtime to the engines.
    keys = {"links": mm.load("frigate_1").links.to_rows(), "mission": ["weapon 1", "weapon 2"]}
    rates = mm.solve(mm.load("frigate_1")).metrics["rates"]

    def downtime(perfect):
        rows = [{"name": n} | ({} if n == perfect else row) for n, row in rates.items()]
        return 1 - reference.availability(keys | {"components": rows})

    gains = {name: 1 - downtime(name) / downtime(None) for name in rates}
    assert metrics["best_gain"] == approx(max(gains.values()))
    assert metrics["gain_by_score"]["connectivity"] == approx(gains["switchboard 1"])
