"""The process or the program behind a model, for other tools."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from mdp_maint.analysis.context import kind_of, protects_inputs
from mdp_maint.core.errors import InputError
from mdp_maint.core.input_files import refuse_overwrite
from mdp_maint.core.model import Model, files_of
from mdp_maint.core.problem import Average, Discounted, FiniteHorizon, Problem, Total
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.wording import counted
from mdp_maint.files.drn.writing import main_reward, write_drn
from mdp_maint.files.writing import TABLE_ENDINGS, check_writable, write_tables
from mdp_maint.models.mdp.formulation.question import question_of
from mdp_maint.models.mdp.formulation.table import tabulated
from mdp_maint.models.mdp.formulation.undiscounted import with_stopping
from mdp_maint.results.findings import Findings
from mdp_maint.solvers.bridge.program_files import PROGRAM_ENDINGS, write_program
from mdp_maint.solvers.lp import OccupationProgram
from mdp_maint.solvers.transformations import in_unit_steps

ENDINGS = (*TABLE_ENDINGS, ".drn", *PROGRAM_ENDINGS)
LONGEST_NOTE = 400
"""In characters. A longer list of keys would bury the headline, and is left to the JSON."""


def program(model: Model | DecisionProcess, **question: Any) -> Any:
    """Return a new Pyomo model of the problem, to inspect, extend and solve as you like.

    For a decision process it is the linear program in how often each choice is taken.

    Parameters
    ----------
    **question
        For a bare process only, as for `solve`.
    """
    if not isinstance(model, DecisionProcess):
        build = kind_of(model, question).program
        if build is not None and (own := build(model)) is not None:
            return own
    return OccupationProgram.of(_problem(model, question)).model()


@protects_inputs
def export(model: Model | DecisionProcess, to: str | Path, **question: Any) -> Findings:
    """Write the process as CSV, TSV, XLSX or DRN, or the program as LP or MPS, by the ending.

    Parameters
    ----------
    **question
        For a bare process only, as for `solve`. A table or DRN file needs none, and is then
        written for the average criterion.
    """
    check_writable(to, ENDINGS)
    refuse_overwrite(to, files_of(model))
    ending = Path(to).suffix.lower()
    warnings = list(model.warnings) if isinstance(model, Model) else []
    if ending in PROGRAM_ENDINGS:
        findings = _as_program(program(model, **question), to)
    else:
        bare = isinstance(model, DecisionProcess)
        problem = _problem(model, question or ({"criterion": "average"} if bare else {}))
        findings = _as_drn(problem, to) if ending == ".drn" else _as_table(problem, to)
        if problem.constraints is not None:
            warnings.append("This file does not hold the constraints. An LP or MPS file does.")
    return replace(findings, warnings=warnings)


def _problem(model: Model | DecisionProcess, question: dict[str, Any]) -> Problem:
    if isinstance(model, DecisionProcess):
        return with_stopping(question_of(question).problem(model))
    kind = kind_of(model, question)
    if kind.problem is None:
        problem = f"a {model.kind} model is a program, not a decision process"
        raise InputError("export", problem, "write it to a .lp or .mps file")
    return kind.problem(model)


def _as_program(built: Any, to: str | Path) -> Findings:
    written = write_program(to, built)
    size = {"variables": written.variables, "constraints": written.constraints}
    metrics = {**size, "objective_sign": written.objective_sign}
    return Findings(headline=_wrote(to, size), notes=list(written.notes), metrics=metrics)


def _as_table(problem: Problem, to: str | Path) -> Findings:
    table, keys = tabulated(problem)
    write_tables(to, [table])
    size = {"states": problem.process.n_states, "rows": len(table)}
    shown = "; ".join(f"{key} = {_toml(value)}" for key, value in keys.items())
    shown = shown if len(shown) <= LONGEST_NOTE else "the keys that --json lists"
    note = f"As the transitions of an mdp model it goes with {shown}."
    return Findings(headline=_wrote(to, size), notes=[note], metrics={**size, "keys": keys})


def _as_drn(given: Problem, to: str | Path) -> Findings:
    problem, change = in_unit_steps(given)
    process, criterion = problem.process, problem.criterion
    match criterion:
        case Average():
            path = "LRA"
        case Discounted():
            path = f"Cdiscount={criterion.discount!r}"
        case FiniteHorizon():
            path = f"C<={criterion.horizon}"
        case Total():
            path = 'F "goal"'
    query = f'R{{"{main_reward(process)}"}}{"max" if process.maximise else "min"}=? [{path}]'
    notes = [note for note in (change, f"In Storm the objective is {query}") if note]
    write_drn(to, process, {"goal": criterion.goal} if isinstance(criterion, Total) else {}, notes)
    size = {"states": process.n_states, "choices": process.n_choices}
    return Findings(headline=_wrote(to, size), notes=notes, metrics={**size, "property": query})


def _wrote(to: str | Path, size: dict[str, int]) -> str:
    return f"Wrote {to}: {' and '.join(counted(n, name[:-1]) for name, n in size.items())}."


def _toml(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(", ", " = "))
