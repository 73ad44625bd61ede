import pytest

import mdp_maint as mm
from tests.models.network.reference import link, part, random_keys

MODELS = {
    "as it stands": lambda: mm.NetworkModel(**random_keys(2)),
    "one crew": lambda: mm.load("frigate_network", {"crews": 1}),
    "two crews": lambda: mm.NetworkModel(**random_keys(4), crews=2),
    "a budget": lambda: mm.NetworkModel(**random_keys(3, candidates=5), budget=9),
    "a target": lambda: mm.NetworkModel(**random_keys(3, candidates=5), target=0.1),
    "no rates": lambda: mm.NetworkModel(
        components=[part("a", 0.8), part("b")], links=[link("a", "b")], mission="b"
    ),
}


@pytest.mark.parametrize("case", MODELS)
def test_simulation_agrees_with_what_is_computed(case):
    findings = mm.simulate(MODELS[case](), runs=1500)
    for each in findings.metrics["policies"].values():
        assert abs(each["mean"] - each["computed"]) <= 2 * each["half_width"] < 0.02


def test_outages_come_as_often_as_computed():
    model = MODELS["as it stands"]()
    metrics = mm.simulate(model, runs=2000).metrics
    frequency = metrics["outages"] / (2000 * metrics["run_length"])
    assert frequency == pytest.approx(mm.solve(model).metrics["failure_frequency"], rel=0.02)


def test_a_seed_repeats_and_designs_share_their_random_numbers():
    model = MODELS["a budget"]()
    one, again, other = (mm.simulate(model, runs=200, seed=seed).metrics for seed in (1, 1, 2))
    assert one == again != other
    nothing = one["policies"]["buy-nothing"]
    assert nothing["difference_half_width"] < nothing["half_width"]


def test_too_many_events_are_refused():
    with pytest.raises(mm.InputError, match=r"at most \d+ runs, or raise limits.max_events"):
        mm.simulate(mm.load("frigate_network", {"limits.max_events": 5000}))


def test_a_design_that_is_not_proven_is_checked_against_its_availability_and_not_its_cost():
    components = [part("pump"), part("spare", cost=5), part("tap", 1)]
    links = [link("pump", "tap"), link("spare", "tap")]
    limits = {"design_seconds": 1e-9}
    model = mm.NetworkModel(
        components=components, links=links, mission="tap", target=0.95, limits=limits
    )
    findings = mm.simulate(model, runs=20)
    assert "a computed value that is 0.99." in findings.headline
    assert ["The search stopped" in warning for warning in findings.warnings] == [True]
