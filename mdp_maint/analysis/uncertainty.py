"""Parameter uncertainty: how far the advice depends on what was estimated from records.

This is probabilistic sensitivity analysis. The kind draws its fitted parameters afresh, each draw
is solved, and the intervals are percentiles of the draws.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from mdp_maint.analysis import parallel
from mdp_maint.analysis.context import (
    MAX_SEED,
    Solver,
    about,
    kind_of,
    offered,
    protects_inputs,
    scalar_metrics,
    solved_with_policy,
    whole_number,
)
from mdp_maint.analysis.failures import Failure
from mdp_maint.core.arrays import Bools, Floats, Labelled
from mdp_maint.core.document import Details
from mdp_maint.core.errors import InputError
from mdp_maint.core.figures import Lines, Mark, Series
from mdp_maint.core.model import Model
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.progress import report_progress
from mdp_maint.core.table import Table
from mdp_maint.core.wording import number, percent
from mdp_maint.models.common.comparison import unproven
from mdp_maint.models.common.kind import Request
from mdp_maint.results.findings import Findings
from mdp_maint.results.result import Result
from mdp_maint.results.sweep import Cause, count_by_cause
from mdp_maint.solvers.profile import Profile, load_profile

MAX_DRAWS = 100_000
"""Each draw is a solve, and its figures are held in memory until the end."""
REGRET_TOLERANCE = 1e-5
"""A regret further below 0 than this share of the objective is no error of the two solves."""


@dataclass(frozen=True)
class _Draw:
    """The optimum for one draw of the parameters, and how the advised policy does there."""

    index: int
    figures: dict[str, float]
    decision: str
    same_action: Bools | None
    """By state of the advised policy, whether this draw's acts alike."""
    proven: bool


@protects_inputs
def uncertainty(
    model: Model,
    *,
    draws: int = 200,
    seed: int = 0,
    solver: Solver = "auto",
    jobs: int = 1,
    scheduler: str | None = None,
) -> Findings:
    """Draw the fitted parameters afresh, solve again, and see how the advice holds up.

    Regret is what the advised policy costs above the best one for a draw. ``jobs`` and
    ``scheduler`` are as for `sweep`.
    """
    redraw, profile = offered(model, "uncertainty", lambda kind: kind.redraw), load_profile(solver)
    draws = whole_number("draws", draws, 2, MAX_DRAWS)
    seed = whole_number("seed", seed, 0, MAX_SEED)
    redraw(model, np.random.default_rng(seed))  # refuses a model that has no records
    advised = solved_with_policy(model, Request(profile), "uncertainty")
    shared = model, profile, advised.policy, seed
    done: list[_Draw] = []
    failed: list[Failure] = []
    batches = parallel.batches_of(range(draws))
    with closing(parallel.run(_drawn, shared, batches, jobs, scheduler)) as finished:
        for each in finished:
            (failed if isinstance(each, Failure) else done).append(each)
            report_progress(f"{len(done):,} of {draws:,} draws", len(done) / draws)
    causes = count_by_cause(each.cause for each in failed)
    reasons = {e.cause: e.reason for e in sorted(failed, key=lambda e: e.task, reverse=True)}
    if len(done) < 2:
        _raise_gravest(reasons)
    warnings = [*advised.warnings, *unproven(advised)] + [
        f"{causes[cause]} of {draws} draws have no answer and are left out: {reason}"
        for cause, reason in sorted(reasons.items())
    ]
    done.sort(key=lambda draw: draw.index)
    return about(model, _findings(advised, done, warnings, causes))


def _raise_gravest(reasons: Mapping[Cause, str]) -> NoReturn:
    if "bug" in reasons:
        raise RuntimeError(reasons["bug"])
    if "memory" in reasons:
        raise MemoryError
    cause, reason = min(reasons.items())
    remedy = {"cluster": "", "limit": "raise the solver's limits"}.get(cause, "add records")
    raise InputError("uncertainty", f"the draws have no answer: {reason}", remedy)


def _drawn(
    shared: tuple[Model, Profile, Policy | Plan, int], batch: Sequence[int]
) -> Iterator[_Draw | Failure]:
    for index in batch:
        try:
            draw = _draw(*shared, index)
        except InputError as error:
            draw = Failure(index, "input", error.faults[0].problem)
        except BaseException as error:
            draw = Failure.of(index, error)
        yield draw


def _draw(
    model: Model, profile: Profile, advised: Policy | Plan, seed: int, index: int
) -> _Draw | Failure:
    kind, redraw = kind_of(model), offered(model, "uncertainty", lambda kind: kind.redraw)
    drawn = redraw(model, np.random.default_rng([seed, index]))
    best = kind.solved(drawn, Request(profile, "objective"))
    if math.isnan(best.objective):
        cause: Cause = "infeasible" if best.status == "infeasible" else "limit"
        return Failure(index, cause, best.headline or f"its status is {best.status}")
    attained = kind.objective_of(drawn, advised, profile)
    regret = best.objective - attained if best.maximise else attained - best.objective
    figures = {"objective": best.objective, "advised_objective": attained, "regret": regret}
    same, proven = _same_action(advised, best.policy), best.status == "optimal"
    return _Draw(index, figures | scalar_metrics(best), best.decision, same, proven)


def _same_action(advised: Policy | Plan, other: Policy | Plan) -> Bools | None:
    """Compare two stationary policies by state, matching the states by their variables.

    A draw gives some probability to transitions that were never seen, so it may have more states.
    """
    if not (isinstance(advised, Policy) and isinstance(other, Policy) and advised.choice.ndim == 1):
        return None
    ours, theirs, key = advised.process, other.process, np.zeros(1, int)
    for name in ours.states:
        columns: list[Any] = [
            getattr(c, "codes", c) for c in (ours.states[name], theirs.states[name])
        ]
        values, code = np.unique(np.concatenate(columns), return_inverse=True)
        key = np.unique(key * len(values) + code, return_inverse=True)[1]
    action = np.full(len(key), -1)
    action[key[ours.n_states :]] = other.actions
    return np.asarray(action[key[: ours.n_states]] == advised.actions)


def _findings(
    advised: Result, draws: Sequence[_Draw], warnings: list[str], failed: Mapping[str, int]
) -> Findings:
    fitted = {"objective": advised.objective, "advised_objective": advised.objective, "regret": 0.0}
    fitted |= scalar_metrics(advised)
    values = {
        name: np.array([draw.figures[name] for draw in draws])
        for name in fitted
        if all(name in draw.figures for draw in draws)
    }
    values = {name: each for name, each in values.items() if not np.isnan(each).all()}
    warnings = [*warnings, *_regret_warnings(values, np.array([draw.proven for draw in draws]))]
    values["regret"] = np.maximum(values["regret"], 0.0)
    intervals = {name: _interval(fitted[name], each) for name, each in values.items()}
    decisions = Counter(draw.decision for draw in draws)
    holds = {decision: count / len(draws) for decision, count in decisions.most_common()}
    regret, cost = float(values["regret"].mean()), intervals["advised_objective"]
    share = f" ({percent(regret / abs(advised.objective))})" if advised.objective else ""
    by_state = _agreement(advised, draws)
    columns = {"decision": list(holds), "holds in": list(holds.values())}
    by_decision = Table("Decisions", columns, {"holds in": ".1%"})
    return Findings(
        headline=(
            f"The decision ({advised.decision}) holds in {percent(holds.get(advised.decision, 0))} "
            f"of {len(draws):,} draws. Under the advised policy, the {advised.objective_label} "
            f"lies between {number(cost['low'], 4)} and {number(cost['high'], 4)} (95%), and the "
            f"expected regret is {number(regret, 3)}{share}."
        ),
        notes=["This covers the sampling error of the records, not the choice of model."],
        metrics={
            "draws": len(draws),
            "intervals": intervals,
            "decisions": holds,
            "expected_regret": regret,
            "actions": by_state,
            "failed": failed,
        },
        tables=[_interval_table(intervals), by_state if len(by_state) else by_decision],
        saved=[Table("Draws", values | {"decision": [draw.decision for draw in draws]})],
        warnings=warnings,
        details=lambda: Details([_distribution_functions(advised, values)]),
    )


def _regret_warnings(values: Mapping[str, Floats], proven: Bools) -> Iterator[str]:
    if not proven.all():
        yield (
            f"In {(~proven).sum():,} of the draws the best policy found is not proven optimal, so "
            "the regret may be larger."
        )
    negative = values["regret"] < -REGRET_TOLERANCE * np.abs(values["objective"])
    if count := (negative & proven).sum():
        yield (
            f"In {count:,} of the draws the advised policy costs less than the best one that "
            "meets the constraints, so it breaks them there. Its regret counts as 0."
        )


def _distribution_functions(advised: Result, values: Mapping[str, Floats]) -> Lines:
    best, attained = np.sort(values["objective"]), np.sort(values["advised_objective"])
    shares = np.arange(1, len(best) + 1) / len(best)
    curves = [
        Series("the advised policy", attained, shares, "step"),
        Series("the best for each draw", best, shares, "step"),
    ]
    title, y_label = "The objective over the draws", "share of draws at or below"
    marks = [Mark("as fitted", advised.objective)]
    return Lines(title, advised.objective_label, y_label, curves, marks, percent_y=True)


def _interval(fitted: float, values: Floats) -> dict[str, float]:
    """Return the 95% percentile interval. Order statistics, unlike interpolation, allow "never"."""
    ends = np.nanquantile(values, [0.025, 0.5, 0.975], method="inverted_cdf")
    return dict(zip(("fitted", "low", "median", "high"), map(float, (fitted, *ends)), strict=True))


def _interval_table(intervals: dict[str, dict[str, float]]) -> Table:
    """Tabulate the intervals, but not what is the same in every draw, such as a job never done."""
    rows = (
        {"figure": name} | each
        for name, each in intervals.items()
        if name == "objective" or len(set(each.values())) > 1
    )
    note = "Objective: the best for each draw. Advised objective: that of the advised policy."
    return Table.from_rows("95% intervals", rows, note=note)


def _agreement(advised: Result, draws: Sequence[_Draw]) -> Table:
    """Say how often the advised action holds, for each named group of states that share it."""
    policy, same = advised.policy, [d.same_action for d in draws if d.same_action is not None]
    if not isinstance(policy, Policy) or len(same) < len(draws):
        return Table("", {})
    process, holds = policy.process, np.mean(same, axis=0)
    named = {n: column for n, column in process.states.items() if isinstance(column, Labelled)}
    named["action"] = Labelled(policy.actions, process.action_names)
    free = np.flatnonzero(np.diff(process.first_choice) > 1)
    codes = np.column_stack([column.codes[free] for column in named.values()])
    _, first, group, count = np.unique(codes, True, True, True, axis=0)
    columns = {name: column[free[first]] for name, column in named.items()}
    columns |= {"states": count, "holds in": np.bincount(group, holds[free]) / count}
    note = "The share of draws with the same best action, averaged over the states."
    return Table("How often each advised action holds", columns, {"holds in": ".1%"}, note)
