"""Several models solved and set side by side."""

from collections.abc import Mapping, Sequence

from mdp_maint.analysis.context import Solver, kind_of, protects_inputs, scalar_metrics
from mdp_maint.core.document import Details
from mdp_maint.core.errors import InputError
from mdp_maint.core.figures import Bars
from mdp_maint.core.model import Model
from mdp_maint.core.progress import report_progress
from mdp_maint.core.status import UNPROVEN
from mdp_maint.core.table import Table
from mdp_maint.core.wording import listed, number, supported
from mdp_maint.models.common.comparison import scope_note
from mdp_maint.models.common.kind import Request
from mdp_maint.results.baselines import Baseline, best_baseline
from mdp_maint.results.findings import Findings
from mdp_maint.results.result import Result
from mdp_maint.solvers.profile import load_profile

METRICS_ON_SCREEN = 2
"""What fits beside the name, the objective and the status. The saved table has them all."""


@protects_inputs
def compare(models: Sequence[Model], *, solver: Solver = "auto") -> Findings:
    """Solve alternatives that share one objective, and rank them."""
    profile = load_profile(solver)
    if isinstance(models, Model) or len(models) < 2:
        raise InputError("compare", "there is nothing to compare with", "give two models or more")
    results, warnings = {}, []
    for position, model in enumerate(models, 1):
        report_progress(f"model {position} of {len(models)}", position / len(models))
        result = kind_of(model).solved(model, Request(profile))
        name = model.name
        if not name or name in results:
            name = f"{name} ({position})".strip()
        results[name] = result
        warnings += [f"{name}: {text}" for text in (*model.warnings, *result.warnings)]
    labels = list(dict.fromkeys(result.objective_label for result in results.values()))
    if len(labels) > 1:
        problem = f"the objectives differ: {labels[0]!r} and {labels[1]!r}"
        raise InputError("compare", problem, "give models of one kind, criterion and unit")
    scores = {name: Baseline(each.objective) for name, each in results.items()}
    best = best_baseline(scores, result.maximise)
    contenders = _not_ruled_out(results, best)
    rows = [
        {"model": name, "objective": each.objective, "status": each.status} | scalar_metrics(each)
        for name, each in results.items()
    ]
    table = Table.from_rows("Side by side", rows)
    shown = list(table.columns.items())[: 3 + METRICS_ON_SCREEN]
    chart = Bars("Side by side", "", labels[0], list(results), {"": table.columns["objective"]})
    return Findings(
        title="Comparison",
        headline=_verdict(results, best, contenders),
        notes=[
            f"{name}: {note}" for name, each in results.items() for note in scope_note(each.scope)
        ],
        metrics={"best": best, "proven": best is not None and not contenders},
        tables=[Table(table.title, dict(shown))],
        saved=[table],
        warnings=warnings,
        extra={"models": [row | {"bounds": results[row["model"]].bounds} for row in table.rows()]},
        details=lambda: Details([chart]),
    )


def _not_ruled_out(results: Mapping[str, Result], best: str | None) -> list[str]:
    """Return the other models whose optimum may be better, for all that the bounds show."""
    if best is None:
        return [name for name, each in results.items() if each.status != "infeasible"]
    sign = -1 if results[best].maximise else 1

    def signed_bounds(result: Result) -> list[float]:
        proven = result.status not in UNPROVEN
        return sorted(sign * end for end in ([result.objective] * 2 if proven else result.bounds))

    attained = signed_bounds(results[best])[1]
    return [
        name
        for name, each in results.items()
        if name != best and each.status != "infeasible" and signed_bounds(each)[0] < attained
    ]


def _verdict(results: Mapping[str, Result], best: str | None, contenders: list[str]) -> str:
    if best is None and contenders:
        names = listed(contenders)
        return f"There is no figure to rank by: the solve ended without one for {names}."
    if best is None:
        return "None of the models has a solution."
    own = results[best]
    unproven = own.status in UNPROVEN
    value = supported(own.objective, own.bounds) if unproven else number(own.objective)
    if contenders:
        return (
            f"{best} has the best {own.objective_label} found: {value}. The bounds do not rule "
            f"out that {listed(contenders, 'or')} can do better."
        )
    return f"{best} has the best {own.objective_label}: {value}."
