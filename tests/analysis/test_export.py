import pytest
from pytest import approx

import mdp_maint as mm
from tests.models.mdp.cases import EVERY_CRITERION, rows
from tests.program_readers import by_highs
from tests.starters import HOSTILE

PROCESSES = EVERY_CRITERION | {
    "overhaul": lambda: mm.load("two_condition_ship"),
    "repair-shop": lambda: mm.load("drones", {"units": 3}),
}
PROGRAMS = PROCESSES | {
    "constrained": lambda: mm.load("destroyer", {"constraints.max_yard_periods": 6.5}),
    "retrofit": lambda: mm.load("sewage_retrofit"),
}


@pytest.mark.parametrize("ending", ["lp", "mps"])
@pytest.mark.parametrize("case", PROGRAMS)
def test_an_exported_program_has_the_same_optimum(case, ending, tmp_path):
    model = PROGRAMS[case]()
    mm.export(model, tmp_path / f"model.{ending}")
    assert by_highs(tmp_path / f"model.{ending}") == approx(mm.solve(model).objective, rel=1e-6)


@pytest.mark.parametrize("case", PROCESSES)
def test_an_exported_table_is_an_mdp_model_with_the_same_optimum(case, tmp_path):
    model = PROCESSES[case]()
    keys = mm.export(model, tmp_path / "process.csv").metrics["keys"]
    again = mm.MdpModel(transitions=tmp_path / "process.csv", **keys)
    assert mm.solve(again).objective == approx(mm.solve(model).objective, rel=2e-6)


@pytest.mark.parametrize("case", PROCESSES)
def test_storm_reads_the_drn_file_and_agrees(case, tmp_path):
    stormpy = pytest.importorskip("stormpy", minversion="2")
    model = PROCESSES[case]()
    query = mm.export(model, tmp_path / "process.drn").metrics["property"]
    theirs = stormpy.build_model_from_drn(str(tmp_path / "process.drn"))
    value = stormpy.model_checking(theirs, stormpy.parse_properties(query)[0])
    assert value.get_value(theirs.initial_states[0]) == approx(mm.solve(model).objective, rel=1e-4)


def test_a_drn_file_reads_back(tmp_path):
    mm.export(mm.load("compressor"), tmp_path / "process.drn")
    assert mm.solve(
        mm.load(tmp_path / "process.drn", {"criterion": "average"})
    ).objective == approx(1.5)


def test_names_that_would_clash_or_break_a_reader_are_made_plain(tmp_path):
    table = rows(("a b", HOSTILE, 1, "a_b", 1), ("a_b", "\u4fee\n: >= 3", 3, "a b", 1))
    model = mm.MdpModel(transitions=table, criterion="average")
    for name in ("model.lp", "model.mps"):
        mm.export(model, tmp_path / name)
        assert by_highs(tmp_path / name) == approx(2)
    mm.export(model, tmp_path / "model.drn")
    assert mm.solve(mm.load(tmp_path / "model.drn", {"criterion": "average"})).objective == approx(
        2
    )


def test_the_program_can_be_extended():
    import pyomo.environ as pyo

    program = mm.program(mm.load("compressor"))
    program.no_service = pyo.Constraint(expr=program.uses["worn", "service"] == 0)
    pyo.SolverFactory("highs").solve(program)
    assert pyo.value(program.objective) == approx((2 / 0.3 + 40) / (5 + 1 / 0.3 + 3))


def test_what_a_format_cannot_hold_is_said(cli, tmp_path):
    limit = "constraints.max_yard_periods=6.5"
    assert cli("export", "destroyer", "--set", limit, "--to", tmp_path / "a.drn").says(
        "constraints"
    )
    assert cli("export", "destroyer_fleet", "--to", tmp_path / "b.drn").says(".lp or .mps")
    assert cli("export", "destroyer", "--to", tmp_path / "c.txt").says("end the name with")
    assert [path.name for path in tmp_path.iterdir()] == ["a.drn"]


def test_an_export_never_replaces_its_own_input(cli, tmp_path):
    mm.export(mm.load("compressor"), path := tmp_path / "process.drn")
    assert cli("export", path, "--set", "discount=0.9", "--to", path).says("uses that file")
