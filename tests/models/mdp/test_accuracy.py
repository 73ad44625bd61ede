"""Rates and probabilities of very different sizes reach the process with all their digits."""

from fractions import Fraction

import pytest
from pytest import approx

import mdp_maint as mm
from mdp_maint.models.mdp.schema import problem_of

RATES = ("1.23456789012e-9", "1000", "3e-15")
TOTAL = sum(map(Fraction, RATES))
CHANCES = [float(Fraction(rate) / TOTAL) for rate in RATES]


def table(column, weights):
    moves = "".join(f"0,x,1,{to},{weight}\n" for to, weight in enumerate(weights, 1))
    return f"state,action,cost,next,{column}\n{moves}" + "".join(f"{s},x,0,0,1\n" for s in "123")


def drn(kind, weights):
    moves = "".join(f"{to} : {weight}\n" for to, weight in enumerate(weights, 1))
    others = "".join(f"state {s} !1 [0]\naction x\n0 : 1\n" for s in "123")
    head = f"@type: {kind}\n@reward_models\ncost\n@nr_states\n4\n@model\n"
    return f"{head}state 0 !{float(TOTAL)} [1] init\naction x\n{moves}{others}"


FILES = {
    "rates.csv": table("rate", RATES),
    "chances.csv": table("probability", CHANCES),
    "ctmc.drn": drn("CTMC", RATES),
    "mdp.drn": drn("MDP", CHANCES),
    "automaton.drn": drn("Markov Automaton", CHANCES),
}


@pytest.mark.parametrize("name", FILES)
def test_a_rare_move_keeps_its_digits_when_read_exported_and_read_again(name, tmp_path):
    (tmp_path / name).write_text(FILES[name])
    models = [mm.MdpModel(transitions=tmp_path / name, goal="1")]
    for copy in ("copy.csv", "copy.xlsx", "copy.drn"):
        mm.export(models[0], tmp_path / copy)
        models.append(mm.MdpModel(transitions=tmp_path / copy, goal="1"))
    for model in models:
        process = problem_of(model).process
        row = process.transitions.toarray()[process.post[0]]
        assert row.tolist() == approx([0, *CHANCES], rel=1e-14, abs=0)
        cost = float(1 / TOTAL) if name in ("rates.csv", "ctmc.drn", "automaton.drn") else 1
        assert process.cost[0] == approx(cost, rel=1e-14, abs=0)
