"""What each kind says when a solver's bounds are wide, or support no figure at all."""

import math
import re
import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages

import pytest

import mdp_maint as mm
from mdp_maint import solvers
from mdp_maint.models.registry import KINDS, kind_named
from mdp_maint.solvers import evaluate, solve

STORED = Path(__file__).parents[1] / "stored" / "format-1"
AGEING_COSTS = {"costs_by_age": {"age": [0, 99], "operating": [0, 900]}, "grid.step": 12}
CASES = {
    "overhaul": (STORED / "overhaul/model.toml", {}, "demand"),
    "repair-shop": ("drones", {"units": 2}, "shop-at-most-1"),
    "replacement": ("pump_published", AGEING_COSTS, "best-age"),
    "retrofit": (STORED / "retrofit-wear/model.toml", {}, "even-pace"),
    "crews": (STORED / "network-crews/model.toml", {}, "listed-order"),
}
FALSE_WORDS = re.compile(
    r"Proven optimal|is (already )?optimal|the optimal policy|no policy does better"
    r"|^optimal|minus optimal|\bnan\b|[Ii]nfeasible",
    re.MULTILINE,
)


def within_one_per_cent(solution):
    status = "feasible" if solution.status == "optimal" else solution.status
    bounds = (solution.objective * 0.996, solution.objective * 1.004)
    return replace(solution, status=status, bounds=bounds, warnings=("Rounding.",))


def without_a_figure(solution):
    return replace(
        solution,
        status="limit",
        objective=math.nan,
        values=solution.values * math.nan,
        bounds=(0.0, math.inf),
        warnings=("Rounding.",),
    )


def shorten(monkeypatch, package, constant, value):
    """Cut a search short, in each module of a package that uses its limit."""
    modules = [each for name, each in sys.modules.items() if f"mdp_maint.{package}" in name]
    users = [module for module in modules if hasattr(module, constant)]
    assert users, constant
    for module in users:
        monkeypatch.setattr(module, constant, value)


@pytest.fixture(params=[within_one_per_cent, without_a_figure])
def widening(request, monkeypatch):
    """Pass what the shared solvers return to the kinds through one of the two."""
    # A module that is first imported under the patch would keep it for good.
    for module in walk_packages(solvers.__path__, f"{solvers.__name__}."):
        import_module(module.name)
    for kind in KINDS:
        kind_named(kind)
    shorten(monkeypatch, "models.retrofit", "MAX_POINTS", 2)
    shorten(monkeypatch, "models.repair_shop", "MAX_SOLVES", 1)
    monkeypatch.setattr("mdp_maint.analysis.sensitivity.REPORT_SECONDS", 0)
    for function in (solve.solve_problem, evaluate.evaluate_policy):

        def widened(*args, function=function):
            solution = function(*args)
            return solution if solution.status == "infeasible" else request.param(solution)

        kinds = [each for name, each in sys.modules.items() if name.startswith("mdp_maint.models")]
        for module in (solve, evaluate, *kinds):
            if vars(module).get(function.__name__) is function:
                monkeypatch.setattr(module, function.__name__, widened)
    return request.param


def said(call, *args, **keywords):
    try:
        findings = call(*args, **keywords)
    except mm.InputError as error:
        return str(error)
    findings.to_dict()
    return str(findings)


@pytest.mark.parametrize("case", CASES)
def test_nothing_is_called_optimal_and_no_figure_is_made_up(widening, case):
    source, changes, rule = CASES[case]
    model = mm.load(source, changes)
    result = mm.solve(model)
    assert result.status == ("feasible" if widening is within_one_per_cent else "limit")
    assert result.headline.startswith("No figure") == math.isnan(result.objective)
    assert mm.evaluate(model, rule=rule).status in ("evaluated", "limit")
    texts = [
        str(result),
        said(mm.evaluate, model, rule=rule),
        said(mm.thresholds, model),
        said(mm.simulate, model, runs=2),
        said(mm.sensitivity, model),
        said(mm.compare, [model, model]),
    ]
    assert [words[0] for text in texts for words in FALSE_WORDS.finditer(text)] == []
    result.details()
