"""How far the advice depends on parameters that were estimated from records."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, NoReturn

import numpy as np

from mdp_maint.analysis import parallel
from mdp_maint.analysis.batches import batches_of
from mdp_maint.analysis.context import (
    Solver,
    about,
    kind_of,
    needs_a_policy,
    offered,
    protects_inputs,
    scalar_metrics,
    whole_number,
)
from mdp_maint.analysis.failures import Cause, Failure, count_by_cause
from mdp_maint.core.arrays import Bools, Labelled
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
from mdp_maint.solvers.profile import Profile, load_profile

MAX_DRAWS = 100_000


@dataclass(frozen=True)
class _Draw:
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
    redraw, profile = offered(model, "redraw", "uncertainty"), load_profile(solver)
    draws, seed = (
        whole_number("draws", draws, 2, MAX_DRAWS),
        whole_number("seed", seed, 0, 2**63 - 1),
    )
    redraw(model, np.random.default_rng(seed))  # refuses a model that has no records
    advised = kind_of(model).solved(model, Request(profile))
    needs_a_policy(advised, "uncertainty")
    shared = model, profile, advised.policy, seed
    done: list[_Draw] = []
    failed: list[Failure] = []
    batches = batches_of(range(draws))
    with closing(parallel.run(_drawn, shared, batches, jobs, scheduler)) as outcomes:
        for outcome in outcomes:
            if isinstance(outcome, Failure):
                failed.append(outcome)
            else:
                done.append(outcome)
            report_progress(f"{len(done):,} of {draws:,} draws", len(done) / draws)
    causes = count_by_cause(each.cause for each in failed)
    reasons = {e.cause: e.reason for e in sorted(failed, key=lambda e: e.task, reverse=True)}
    if len(done) < 2:
        _give_up(reasons)
    warnings = [*advised.warnings, *unproven(advised)] + [
        f"{causes[cause]} of {draws} draws have no answer and are left out: {reason}"
        for cause, reason in sorted(reasons.items())
    ]
    findings = _findings(advised, sorted(done, key=lambda draw: draw.index), warnings)
    return about(model, replace(findings, metrics={**findings.metrics, "failed": causes}))


def _give_up(reasons: Mapping[Cause, str]) -> NoReturn:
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
            outcome = _draw(*shared, index)
        except InputError as error:
            outcome = Failure(index, "input", error.faults[0].problem)
        except BaseException as error:
            outcome = Failure.of(index, error)
        yield outcome


def _draw(
    model: Model, profile: Profile, advised: Policy | Plan, seed: int, index: int
) -> _Draw | Failure:
    kind, redraw = kind_of(model), offered(model, "redraw", "uncertainty")
    drawn = redraw(model, np.random.default_rng([seed, index]))
    best = kind.solved(drawn, Request(profile, "objective"))
    if math.isnan(best.objective):
        cause: Cause = "infeasible" if best.status == "infeasible" else "limit"
        return Failure(index, cause, best.headline or f"its status is {best.status}")
    kept = kind.objective_of(drawn, advised, profile)
    regret = (best.objective - kept) * (1 if best.maximise else -1)
    figures = {"objective": best.objective, "advised_objective": kept, "regret": regret}
    same, proven = _same_action(advised, best.policy), best.status == "optimal"
    return _Draw(index, figures | scalar_metrics(best), best.decision, same, proven)


def _same_action(advised: Policy | Plan, other: Policy | Plan) -> Bools | None:
    """A draw gives some chance to moves that were never seen, so it may have more states."""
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


def _findings(advised: Result, draws: Sequence[_Draw], warnings: list[str]) -> Findings:
    fitted = {"objective": advised.objective, "advised_objective": advised.objective, "regret": 0.0}
    fitted |= scalar_metrics(advised)
    values = {
        name: np.array([draw.figures[name] for draw in draws])
        for name in fitted
        if all(name in draw.figures for draw in draws)
    }
    values = {name: each for name, each in values.items() if not np.isnan(each).all()}
    proven = np.array([draw.proven for draw in draws])
    if not proven.all():
        warnings.append(
            f"In {(~proven).sum():,} of the draws the best policy found is not proven optimal, so "
            "the regret may be larger."
        )
    beaten = values["regret"] < -1e-5 * np.abs(values["objective"])
    if (cheaper := int((beaten & proven).sum())) > 0:
        warnings.append(
            f"In {cheaper:,} of the draws the advised policy costs less than the best one that "
            "meets the constraints, so it breaks them there. Its regret counts as 0."
        )
    values["regret"] = np.maximum(values["regret"], 0.0)
    intervals = {name: _interval(fitted[name], each) for name, each in values.items()}
    decisions = Counter(draw.decision for draw in draws)
    holds = {decision: count / len(draws) for decision, count in decisions.most_common()}
    regret, cost = float(values["regret"].mean()), intervals["advised_objective"]
    share = f" ({percent(regret / abs(advised.objective))})" if advised.objective else ""
    shares = np.arange(1, len(draws) + 1) / len(draws)
    curves = [
        Series("the advised policy", np.sort(values["advised_objective"]), shares, "step"),
        Series("the best for each draw", np.sort(values["objective"]), shares, "step"),
    ]
    chart = Lines(
        "The objective over the draws",
        advised.objective_label,
        "share of draws at or below",
        curves,
        [Mark("as fitted", advised.objective)],
        percent_y=True,
    )
    by_state = _agreement(advised, draws)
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
        },
        tables=[
            _interval_table(intervals),
            by_state
            if len(by_state)
            else Table(
                "Decisions",
                {"decision": list(holds), "holds in": list(holds.values())},
                {"holds in": ".1%"},
            ),
        ],
        saved=[Table("Draws", values | {"decision": [draw.decision for draw in draws]})],
        warnings=warnings,
        details=lambda: Details([chart]),
    )


def _interval(fitted: float, values: Any) -> dict[str, float]:
    """Use order statistics, which unlike interpolation cope with an age of "never"."""
    known = values[~np.isnan(values)]
    ends = (
        np.quantile(known, [0.025, 0.5, 0.975], method="inverted_cdf")
        if len(known)
        else [math.nan] * 3
    )
    return dict(zip(("fitted", "low", "median", "high"), map(float, (fitted, *ends)), strict=True))


def _interval_table(intervals: dict[str, dict[str, float]]) -> Table:
    """Leave out what is the same in every draw, such as a job that is never done."""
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
