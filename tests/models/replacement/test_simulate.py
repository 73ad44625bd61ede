"""The simulation, against the renewal-reward integrals."""

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.models.replacement import KIND
from tests.models.replacement.cases import power_law


@pytest.mark.parametrize("discount", [1, 0.97])
def test_simulation_agrees(discount):
    model = power_law(share=0.9, repair=2, surcharge=1, discount=discount, baselines={"ages": [8]})
    result = mm.solve(model)
    exact = {"optimal": result.objective} | {k: v.objective for k, v in result.baselines.items()}
    outcomes = KIND.simulate(model, result.outcome, 1500, 0).outcomes
    assert outcomes.keys() == exact.keys()
    for name, runs in outcomes.items():
        assert runs.mean() == approx(exact[name], abs=3.5 * np.std(runs) / len(runs) ** 0.5)


def test_a_simulation_that_cannot_reach_the_long_run_says_so():
    intensity = {"family": "power-law", "shape": 0.3, "scale": 1}
    model = mm.ReplacementModel(intensity=intensity, costs={"replacement": 30, "repair": 1})
    assert "overstate the cost" in mm.simulate(model, runs=20).notes[-1]
