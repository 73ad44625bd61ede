"""Solving a repair-shop model, and evaluating a given policy on it."""

from dataclasses import replace

from mdp_maint.core.errors import InputError, refuse_oversize
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.problem import Average, Problem
from mdp_maint.core.records import Column, Records, TableSource
from mdp_maint.files.tables import read_table
from mdp_maint.models.common.kind import Request
from mdp_maint.models.common.policy_tables import read_policy
from mdp_maint.models.repair_shop.answers import Answer, of_shares, of_solution
from mdp_maint.models.repair_shop.optimum import optimum
from mdp_maint.models.repair_shop.places import ALWAYS, NEVER, SHARE_COLUMNS, Shares
from mdp_maint.models.repair_shop.process import build, fixed_shares, in_shop, upgrading_where
from mdp_maint.models.repair_shop.results import brief_result, full_result
from mdp_maint.models.repair_shop.rules import find_rule
from mdp_maint.models.repair_shop.schema import RepairShopModel, shop_of
from mdp_maint.models.repair_shop.shop_limit import best_shop_limit
from mdp_maint.models.repair_shop.space import count_states
from mdp_maint.models.repair_shop.words import limit_words
from mdp_maint.results.result import Result
from mdp_maint.solvers import evaluate
from mdp_maint.solvers.clock import Clock
from mdp_maint.solvers.profile import Profile

TELLING_COLUMNS = (
    *(Column(name, "probability", required=False) for name in SHARE_COLUMNS),
    Column("action", "text", required=False),
)
"""What tells a table of fixed shares from a table of states."""


def problem_of(model: RepairShopModel) -> Problem:
    shop = shop_of(model)
    most = model.limits.max_states
    refuse_oversize("units", count_states(shop), most, "states", "limits.max_states")
    return Problem(build(shop, model.medium_value), Average())


def solve(model: RepairShopModel, request: Request) -> Result:
    clock, previous = Clock(request.profile), getattr(request.previous, "internals", None)
    best = optimum(shop_of(model), model.medium_value, model.limits.max_states, clock, previous)
    if request.wanted != "all":
        return brief_result(model, best, baselines=request.wanted == "baselines")
    return full_result(model, best, simple=best_shop_limit(best, model.medium_value, clock))


def evaluate_rule(model: RepairShopModel, name: str, profile: Profile) -> Result:
    rule = find_rule(model, name)
    if isinstance(rule, Shares):
        return full_result(model, _of_shares(model, rule, profile), name=name)
    if rule == 0 or rule >= model.units or not shop_of(model).rates.has_decisions:
        return full_result(model, _of_shares(model, ALWAYS if rule else NEVER, profile), name=name)
    process = problem_of(model).process
    answer = _of_policy(model, upgrading_where(process, in_shop(process) <= rule), profile)
    return full_result(model, answer, name=name, advice=limit_words(rule))


def evaluate_policy(
    model: RepairShopModel, source: Policy | Plan | TableSource, profile: Profile
) -> Result:
    if not isinstance(source, Policy):
        source = source.to_table() if isinstance(source, Plan) else source
        records = read_table(source, TELLING_COLUMNS, place="policy")
        if "action" not in records.present:
            answer = _of_shares(model, _shares_in(records), profile)
            return full_result(model, _warned(answer, records.warnings))
    policy, warnings = read_policy(problem_of(model).process, source)
    return full_result(model, _warned(_of_policy(model, policy, profile), warnings))


def _of_shares(model: RepairShopModel, shares: Shares, profile: Profile) -> Answer:
    """Use the product form, unless the profile names a method for the decision process."""
    shop = shop_of(model)
    if profile.method == "auto" or not shop.rates.has_decisions:
        return of_shares(shop, shares, model.medium_value)
    policy = fixed_shares(problem_of(model).process, shares)
    return replace(_of_policy(model, policy, profile), shares=shares)


def _of_policy(model: RepairShopModel, policy: Policy, profile: Profile) -> Answer:
    return of_solution(
        shop_of(model), evaluate.evaluate_policy(policy, Average(), profile), profile
    )


def _warned(answer: Answer, warnings: tuple[str, ...]) -> Answer:
    return replace(answer, warnings=(*answer.warnings, *warnings))


def _shares_in(records: Records) -> Shares:
    rows = records.to_rows()
    if len(rows) != 1 or len(rows[0]) != len(SHARE_COLUMNS):
        raise InputError(
            records.source,
            "there is neither a column 'action' nor a single row with both shares",
            f"give the table that --out wrote, or one row of {' and '.join(SHARE_COLUMNS)}",
        )
    return Shares(*(rows[0][name] for name in SHARE_COLUMNS))
