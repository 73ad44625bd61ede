"""Exported programs, as three solvers read them. GLPK and CBC are skipped if not installed."""

import shutil

import pyomo.core as pyo
import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.solvers.bridge.program_files import write_program
from tests.models.mdp.cases import rows
from tests.program_readers import by_cbc, by_glpsol, by_highs
from tests.starters import HOSTILE, starter_file

pytestmark = pytest.mark.parametrize("ending", ["mps", "lp"])


@pytest.fixture(params=["glpsol", "cbc", "highs"])
def optimum_of(request):
    if request.param != "highs" and shutil.which(request.param) is None:
        pytest.skip(f"{request.param} is not installed")
    return {"glpsol": by_glpsol, "cbc": by_cbc, "highs": by_highs}[request.param]


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("drones", 2.45653005), ("compressor", 1.5), ("sewage_retrofit", 6163.072684)],
)
def test_a_shipped_model_keeps_its_optimum(name, optimum, optimum_of, ending, tmp_path):
    written = mm.export(mm.load(name), path := tmp_path / f"model.{ending}")
    assert optimum_of(path) == approx(optimum, rel=1e-6)
    assert ("dual program" in " ".join(written.notes)) == ((name, ending) == ("drones", "mps"))


def test_a_network_design_keeps_its_optimum(optimum_of, ending, tmp_path):
    model = mm.load(starter_file("network", tmp_path))
    written = mm.export(model, path := tmp_path / f"model.{ending}")
    found = written.metrics["objective_sign"] * optimum_of(path)
    assert found == approx(mm.solve(model).objective, rel=1e-5)


@pytest.mark.parametrize("unit", [1e3, 1.0, 1e-12])
@pytest.mark.parametrize("maximise", [False, True])
def test_a_limit_binds_in_any_unit(unit, maximise, optimum_of, ending, tmp_path):
    """The better action may be taken a quarter of the time."""
    better, worse = (5, 1) if maximise else (1, 5)
    moves = ("up", "diesel", better, "up", 1), ("up", "grid", worse, "up", 1)
    table = rows(*moves, smoke=[unit, 0])
    if maximise:
        table = [{"reward" if k == "cost" else k: v for k, v in row.items()} for row in table]
    model = mm.MdpModel(
        transitions=table,
        criterion="average",
        secondary_costs=["smoke"],
        constraints={"smoke": unit / 4},
    )
    mm.export(model, path := tmp_path / f"model.{ending}")
    assert optimum_of(path) == approx(better / 4 + 3 * worse / 4)


def test_long_and_odd_names(optimum_of, ending, tmp_path):
    here, there = ("x" * 300 + last for last in "12")
    table = rows((here, HOSTILE, 1, there, 1), (there, "\u4fee\n: >= 3", 3, here, 1))
    model = mm.MdpModel(name="", transitions=table, criterion="average")
    mm.export(model, path := tmp_path / f"model.{ending}")
    assert optimum_of(path) == approx(2)


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_constants_ranges_and_every_kind_of_bound(sense, optimum_of, ending, tmp_path):
    """Each variable is on its own, so the greatest total is 7 + 4 + 3 + 6 + 2 + 5 + 1 + 100."""
    model = pyo.ConcreteModel()
    model.a = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.b = pyo.Var(domain=pyo.Integers)
    model.c = pyo.Var(bounds=(None, -3))
    model.d = pyo.Var()
    model.e = pyo.Var(bounds=(-2, -1))
    model.f = pyo.Var(bounds=(5, 5))
    model.objective = pyo.Var(domain=pyo.Binary)
    model.rows = pyo.ConstraintList()
    for row in (2 * model.a + 1 <= 16, model.b >= -4.5, model.c >= -3, (-1, model.d, 6)):
        model.rows.add(row)
    total = model.a - model.b - model.c + model.d - model.e + model.f + model.objective + 100
    wanted = 1 if sense == pyo.maximize else -1
    model.total = pyo.Objective(expr=wanted * total, sense=sense)
    written = write_program(path := tmp_path / f"model.{ending}", model)
    assert written.objective_sign * optimum_of(path) == approx(wanted * 128)
    assert ("change the sign" in " ".join(written.notes)) == (written.objective_sign < 0)
