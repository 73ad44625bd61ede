from pytest import approx

import mdp_maint as mm
from mdp_maint.analysis import sensitivity
from mdp_maint.core.figures import Tornado

KEY = "costs.unscheduled"


def chart_of(model):
    (chart,) = [each for each in mm.solve(model).details().figures if isinstance(each, Tornado)]
    return chart


def annuity(**keys):
    """A cost of 1 in every period."""
    row = {"state": "on", "action": "run", "next": "on", "probability": 1, "cost": 1}
    return mm.MdpModel(transitions=[row], **keys)


def test_the_tornado_solves_again_at_each_end():
    chart = chart_of(mm.load("destroyer"))
    bar = next(i for i, name in enumerate(chart.inputs) if name.startswith(KEY))
    assert (chart.lowered[bar], chart.raised[bar]) == approx((1.8 * 5.546114, 2.2 * 5.546114))
    assert chart.inputs[-1].startswith("costs.scheduled")  # the demand rule never pays it


def test_a_discount_moves_by_a_tenth_of_what_it_lacks_and_a_count_by_at_least_one():
    chart = chart_of(annuity(discount=0.9))
    assert chart.inputs == ("discount (0.89 to 0.91)", "cost_factors.run (0.9 to 1.1)")
    assert [*chart.lowered, *chart.raised] == approx([1 / 0.11, 9, 1 / 0.09, 11])
    chart = chart_of(annuity(horizon=3))
    assert (chart.inputs[0], chart.lowered[0], chart.raised[0]) == ("horizon (2 to 4)", 2, 4)


def test_without_time_a_cost_follows_its_slope_and_the_rest_is_said_to_be_left_out(monkeypatch):
    monkeypatch.setattr(sensitivity, "REPORT_SECONDS", 0)
    chart = chart_of(annuity(discount=0.9))
    assert [chart.base, *chart.lowered, *chart.raised] == approx([10, 9, 11])
    assert chart.caption == (
        "Each input is moved by about a tenth, and the model is solved again. To save time, the "
        "policy was held fixed for cost_factors.run. Left out to save time (use sweep): discount."
    )
