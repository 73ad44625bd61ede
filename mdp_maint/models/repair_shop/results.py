"""From an answer to a result that a person can read."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from mdp_maint.core.document import Details
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.table import Table
from mdp_maint.core.wording import number
from mdp_maint.models.common.comparison import no_figure
from mdp_maint.models.repair_shop import figures, tables, words
from mdp_maint.models.repair_shop.answers import Answer
from mdp_maint.models.repair_shop.bands import band_table
from mdp_maint.models.repair_shop.places import ALWAYS, MEDIUM_UP, NEVER
from mdp_maint.models.repair_shop.queueing import best_shares
from mdp_maint.models.repair_shop.rules import baseline, baselines_of, count_metrics
from mdp_maint.models.repair_shop.schema import RepairShopModel
from mdp_maint.models.repair_shop.shop_limit import ShopLimit
from mdp_maint.models.repair_shop.space import count_states
from mdp_maint.models.repair_shop.transient import transient_table
from mdp_maint.results.result import Result


def brief_result(model: RepairShopModel, answer: Answer, *, baselines: bool) -> Result:
    """Return the numbers alone."""
    metrics = count_metrics(answer.shop, answer.counts)
    # The best of a continuum of shares is not piecewise linear in anything.
    is_vertex = answer.shares in (None, NEVER, ALWAYS)
    return Result(
        kind=model.kind,
        status=answer.status,
        objective=answer.objective,
        bounds=answer.bounds,
        objective_label=words.OBJECTIVE,
        maximise=True,
        solver=answer.run,
        policy=_policy(answer),
        values=None if answer.solution is None else answer.solution.values,
        metrics=metrics | {"states": count_states(answer.shop)},
        baselines=baselines_of(model) if baselines else {},
        decision=words.decision(answer),
        slopes={"medium_value": float(answer.counts[MEDIUM_UP])} if is_vertex else {},
        warnings=answer.warnings,
        internals=answer,
    )


def full_result(
    model: RepairShopModel,
    answer: Answer,
    *,
    simple: ShopLimit | None = None,
    name: str = "",
    advice: str = "",
) -> Result:
    """Return the numbers with their words, tables and figures.

    Parameters
    ----------
    simple
        For an optimum, the rule that stands for it.
    name, advice
        For a rule, its name, and what it says if it is not a fixed share.
    """
    result = brief_result(model, answer, baselines=True)
    if np.isnan(answer.objective):
        return replace(result, metrics={}, headline=no_figure(words.OBJECTIVE, answer.bounds))
    rates = answer.shop.rates
    metrics: dict[str, Any] = dict(result.metrics)
    metrics |= {"medium_load": rates.medium_load, "good_load": rates.good_load}
    warnings = list(result.warnings)
    if answer.shares is not None:
        metrics = dict(baseline(model, answer.shares).metrics) | metrics
    if simple is not None:
        metrics["simple_rule"] = simple.metrics()

    @cache
    def transient() -> Table:
        shares = answer.shares or best_shares(answer.shop, model.medium_value)
        return transient_table(model, shares)

    notes = []
    if model.transient is not None:
        metrics["transient"] = transient().columns
        notes += words.transient_notes(transient())
        warnings += _unfinished(transient())
    bands = _bands(answer)

    def details() -> Details:
        charts = figures.figures(model, answer, simple, transient())
        return Details(charts, [tables.places_table(model, answer), *filter(None, [bands])])

    return replace(
        result,
        headline=words.headline(answer, result.baselines, simple, name, advice),
        notes=notes,
        metrics=metrics,
        warnings=warnings,
        tables=[tables.comparison(model, result, simple)],
        bands=bands,
        details=details,
    )


def _policy(answer: Answer) -> Policy | Plan:
    if isinstance(answer.policy, Policy):
        return answer.policy
    return answer.solution.policy if answer.solution else Plan(tables.share_table(answer.policy))


def _bands(answer: Answer) -> Table | None:
    policy = _policy(answer)
    if isinstance(policy, Policy) and policy.weights is None and answer.shop.rates.has_decisions:
        return band_table(policy)
    return answer.shares and tables.share_table(answer.shares)


def _unfinished(transient: Table) -> list[str]:
    times = transient.columns["time"][np.isnan(transient.columns["objective"])]
    if not len(times):
        return []
    return [
        f"The fluid model could not be integrated accurately from time {number(times[0])} on, so "
        "the transient is blank there. Shorten transient.horizon."
    ]
