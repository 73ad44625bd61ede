from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import mdp_maint as mm
from benchmarks.workloads import ageing_asset
from mdp_maint.core.problem import Average, Discounted, Problem
from mdp_maint.solvers.bridge import backends
from mdp_maint.solvers.bridge.backends import BackendResult
from mdp_maint.solvers.lp import OccupationProgram
from mdp_maint.solvers.lp.flow_balance import SlowProgramWarning, flow_balance, warn_if_slow
from mdp_maint.solvers.lp.policy_basis import basis_of, fixed_rules
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solve import solve_problem
from tests.solvers.brute_force import CRITERIA, random_case

LP = Profile(method="lp")
DRONES = 2.45653005


def test_the_simplex_method_solves_the_repair_shop():
    result = mm.solve(mm.load("drones", {"units": 8, "servers": 3}), solver="lp")
    assert (result.status, result.objective) == ("optimal", approx(5.7113459098, rel=1e-9))
    assert (result.solver.method, list(result.warnings)) == ("linear program, highs", [])
    assert 100 < result.solver.iterations < 1000


@pytest.mark.parametrize("unscheduled", [6, 12])
def test_the_program_solves_the_destroyer_as_value_iteration_does(unscheduled):
    model = mm.load("destroyer", {"costs.unscheduled": unscheduled})
    result = mm.solve(model, solver="lp")
    assert (result.status, result.solver.method) == ("optimal", "linear program, highs")
    assert result.objective == approx(mm.solve(model, solver="value-iteration").objective)


def test_the_program_solves_a_chain_of_hundreds_of_ages():
    process = mm.DecisionProcess.from_arrays(*ageing_asset(10, 400))
    result = mm.solve(process, discount=0.99, solver="lp")
    assert (result.solver.method, list(result.warnings)) == ("linear program, highs", [])
    iterated = mm.solve(process, discount=0.99, solver="value-iteration")
    assert result.objective == approx(iterated.objective)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_dual_finds_the_optimum_when_the_simplex_method_breaks_down(monkeypatch, criterion):
    run_highs = backends.run_highs

    def without_a_basis(matrix, *rest):
        return (
            run_highs(matrix, *rest) if matrix.basis is None else BackendResult("failed", "not set")
        )

    monkeypatch.setattr(backends, "run_highs", without_a_basis)
    for seed in range(12):
        case = random_case(seed, criterion)
        problem = case.problem()
        if case.unbounded or not len(OccupationProgram.of(problem, everywhere=True).matrix.cost):
            continue
        found = solve_problem(problem, LP)
        assert found.run.method == "linear program, highs"
        assert found.values == approx(case.optimum, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_fixed_rule_is_a_feasible_basis(criterion):
    for seed in range(25):
        program = OccupationProgram.of(random_case(seed, criterion).problem(), everywhere=True)
        rows = program.matrix.rows.toarray()
        for rule in fixed_rules(program) if rows.size else []:
            basic = basis_of(program, rule)
            square = np.hstack([rows, np.eye(len(rows))])[:, basic]
            assert np.linalg.matrix_rank(square) == len(rows) == basic.sum()
            point = np.zeros(len(basic))
            point[basic] = np.linalg.solve(square, program.matrix.row_upper)
            assert point.min() > -1e-9
            assert point[rows.shape[1] :] == approx(0, abs=1e-9)


@pytest.mark.parametrize("instant", [False, True])
@pytest.mark.parametrize("criterion", CRITERIA)
def test_the_program_finds_the_optimum_unaided(criterion, instant):
    for seed in range(12):
        case = random_case(seed, criterion)
        problem = case.problem()
        if instant:  # choices that lead only to later states take no time, so no cycle is timeless
            onward = ~np.tril(case.moves).any(axis=2).T
            case = replace(case, durations=np.where(onward, 0.0, case.durations))
            problem = case.problem()
        if case.unbounded or not len(OccupationProgram.of(problem, everywhere=True).matrix.cost):
            continue
        found = solve_problem(problem, LP)
        assert found.run.method == "linear program, highs"
        assert found.values == approx(case.optimum, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("rate", [1e-9, 1e-13])
def test_a_small_probability_of_leaving_keeps_its_digits(rate):
    moves = np.array([[[1 - rate, rate], [1, 0]]])
    process = mm.DecisionProcess.from_arrays(moves, [[0], [1]])
    program = OccupationProgram.of(Problem(process, Average()))
    assert program.matrix.rows[0, 0] == approx(rate, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "reply",
    [
        lambda matrix: BackendResult("failed", "solve error"),
        lambda matrix: BackendResult("no optimum", "infeasible"),
        lambda matrix: BackendResult(
            "optimal", "optimal", matrix.basis[: len(matrix.cost)].astype(float)
        ),
    ],
)
def test_an_optimum_that_policy_iteration_found_is_not_credited_to_the_program(monkeypatch, reply):
    monkeypatch.setattr(backends, "run_highs", lambda matrix, *_: reply(matrix))
    result = mm.solve(mm.load("drones"), solver="lp")
    assert (result.status, result.objective) == ("optimal", approx(DRONES))
    assert result.solver.method == "policy iteration"
    assert "comes from policy iteration" in result.warnings[0]


def test_a_stopped_program_is_not_finished_by_another_method():
    model = mm.load("drones", {"units": 6, "servers": 2})
    result = mm.solve(model, solver={"method": "lp", "max_iterations": 2})
    assert result.status == "limit"
    assert result.solver.method == "linear program, highs, stopped early"
    assert result.bounds[0] < mm.solve(model).objective < result.bounds[1] < np.inf


def test_the_warning_comes_before_the_back_end_starts(cli, capsys, monkeypatch):
    before = []

    def stopped(*_):
        before.append(capsys.readouterr().err)
        return BackendResult("stopped", "time limit reached")

    monkeypatch.setattr(backends, "run_highs", stopped)
    run = cli("solve", "drones", "--set=units=11", "--set=servers=3", "--solver=lp", "--json")
    assert "warning: The linear program has 12,376 rows" in before[0]
    assert "--solver auto" in before[0]
    assert run.code == 4
    assert any("--solver auto" in warning for warning in run.json["warnings"])


def test_as_many_rows_without_fill_give_no_warning():
    process = mm.DecisionProcess.from_arrays(*ageing_asset(100, 124))
    assert warn_if_slow(flow_balance(Problem(process, Discounted(0.99)))) == ()


def test_more_rows_are_warned_of_even_without_fill():
    process = mm.DecisionProcess.from_arrays(*ageing_asset(100, 140))
    with pytest.warns(SlowProgramWarning, match=r"has 14,001 rows.*--solver auto"):
        warn_if_slow(flow_balance(Problem(process, Discounted(0.99))))
