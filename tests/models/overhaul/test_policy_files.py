import openpyxl
import pytest
from pytest import approx

import mdp_maint as mm


@pytest.fixture(scope="module")
def policy():
    return mm.solve(mm.load("destroyer")).policy.to_frame()


def test_a_policy_edited_in_a_spreadsheet_gives_its_cost(cli, tmp_path):
    path = tmp_path / "policy.xlsx"
    assert cli("solve", "destroyer", "--out", path).code == 0
    book = openpyxl.load_workbook(path)
    for _, since, _, action in book.active.iter_rows(min_row=2):
        action.value = "Overhaul " if since.value >= 11 else "continue"
    book.save(path)
    evaluated = cli("evaluate", "destroyer", "--policy", path, "--json").json
    assert evaluated["status"] == "evaluated"
    assert evaluated["objective"] == approx(1.5 * 3.484327 + 2 * 4.947229)


def test_states_that_the_policy_never_reaches_may_be_left_out(policy):
    cycle = policy[policy["since"] <= 11].copy()
    cycle.loc[cycle["since"] == 11, "action"] = "overhaul"
    result = mm.evaluate(mm.load("destroyer"), policy=cycle.iloc[::-1])
    assert result.metrics["scheduled_overhauls"] == approx(3.484327)


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (lambda rows: rows.drop(index=1), "no action is given for age 1, since 1, condition good"),
        (lambda rows: rows.iloc[[0, *range(len(rows))]], "more than once"),
        (lambda rows: rows.replace({"continue": "contineu"}), "Did you mean 'continue'"),
        (lambda rows: rows.replace({"continue": "repair"}), "not allowed at age 0"),
        (lambda rows: rows.assign(age=rows["age"] + 1), "the model has no state with age 1"),
    ],
)
def test_a_faulty_policy_is_refused(policy, spoil, named):
    with pytest.raises(mm.InputError, match=named):
        mm.evaluate(mm.load("destroyer"), policy=spoil(policy))
