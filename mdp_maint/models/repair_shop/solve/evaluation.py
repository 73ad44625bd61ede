"""Policy evaluation, by the product form or on the decision process, and its outcome."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mdp_maint.core.arrays import Floats
from mdp_maint.core.errors import InputError
from mdp_maint.core.policy import Plan, Policy
from mdp_maint.core.problem import Average, Problem
from mdp_maint.core.records import Column, Records
from mdp_maint.core.status import SolverRun
from mdp_maint.core.table import Table
from mdp_maint.core.timing import now
from mdp_maint.files.tables import read_table
from mdp_maint.models.common.assembly import Outcome
from mdp_maint.models.common.kind import PolicySource
from mdp_maint.models.common.policy_tables import evaluate_table
from mdp_maint.models.repair_shop import baselines
from mdp_maint.models.repair_shop.algorithms import fluid, product_form
from mdp_maint.models.repair_shop.formulation.process import (
    count_states,
    counts_of,
    in_shop,
    problem_of,
    static_policy,
    upgrading_where,
)
from mdp_maint.models.repair_shop.formulation.stations import (
    ALWAYS,
    MEDIUM_UP,
    NEVER,
    SHARE_COLUMNS,
    Shares,
    Shop,
    reward_rate,
)
from mdp_maint.models.repair_shop.schema import RepairShopModel, shop_of
from mdp_maint.results.baselines import Baseline
from mdp_maint.solvers import evaluate
from mdp_maint.solvers.profile import Profile
from mdp_maint.solvers.solution import Solution

SHARES_ON_CURVE = 41
"""Steps of 2.5%, which draw a smooth curve."""
FORMAT_COLUMNS = (
    *(Column(name, "probability", required=False) for name in SHARE_COLUMNS),
    Column("action", "text", required=False),
)
"""The columns that tell a table of fixed shares from a table of states."""


@dataclass(frozen=True, eq=False, kw_only=True)
class RepairShopOutcome(Outcome):
    """A policy's long-run figures, by the product form or from the decision process."""

    model: RepairShopModel
    shop: Shop
    counts: Floats
    """The mean number at each station."""
    shares: Shares | None = None
    """If the policy takes no notice of the state, its shares."""
    stationary: Floats | None = None
    """If it was measured on the decision process, the share of time in each state."""
    rules: Mapping[str, Shares] = field(default_factory=dict)
    """The shares of each baseline."""
    shop_limits: Mapping[int, float] = field(default_factory=dict)
    """For an optimum, the objective of each control limit that was tried."""
    simple_rule: baselines.ShopLimit | None = None
    """For an optimum, the best of those."""
    rule_name: str = ""
    """For an evaluated rule, its name."""
    most_in_shop: int | None = None
    """For an evaluated control limit that is not a fixed share, the limit."""

    @cached_property
    def trajectory(self) -> fluid.Trajectory:
        """The fluid model's transient, under the policy's shares or else the best fixed ones."""
        return fluid.trajectory(self.model, self.shares or self.rules["best-share"])

    @cached_property
    def share_curve(self) -> dict[float, Baseline]:
        """Fixed shares from 0 to 1, each measured as a baseline is."""
        shares = np.linspace(0, 1, SHARES_ON_CURVE).tolist()
        return {share: baselines.baseline(self.model, Shares.of(share)) for share in shares}


def evaluate_rule(model: RepairShopModel, name: str, profile: Profile) -> RepairShopOutcome:
    """Measure a baseline, any fixed shares or any control limit, by its name."""
    rule = baselines.find_rule(model, name)
    if isinstance(rule, Shares):
        outcome = _evaluate_shares(model, rule, profile)
    elif rule == 0 or rule >= model.units or not shop_of(model).rates.has_decisions:
        outcome = _evaluate_shares(model, ALWAYS if rule else NEVER, profile)
    else:
        process = problem_of(model).process
        policy = upgrading_where(process, in_shop(process) <= rule)
        outcome = replace(_evaluate_on_process(model, policy, profile), most_in_shop=rule)
    return with_measures(replace(outcome, rule_name=name))


def evaluate_policy(
    model: RepairShopModel, source: PolicySource, profile: Profile
) -> RepairShopOutcome:
    """Measure a policy, a table with a row for each state, or one row of fixed shares."""
    if not isinstance(source, Policy):
        records = read_table(source, FORMAT_COLUMNS, place="policy")
        if "action" not in records.present:
            outcome = _evaluate_shares(model, _shares_in(records), profile)
            return with_measures(replace(outcome, warnings=outcome.warnings + records.warnings))
    solution = evaluate_table(problem_of(model), source, profile)
    return with_measures(from_solution(model, solution))


def share_table(shares: Shares) -> Table:
    """Return fixed shares as a policy table of one row, which `evaluate_policy` reads back."""
    row = dict(zip(SHARE_COLUMNS, shares, strict=True))
    return Table.from_rows("Shares of Medium units to upgrade", [row])


def by_product_form(model: RepairShopModel, shares: Shares) -> RepairShopOutcome:
    """Measure fixed shares without the decision process, so at any fleet size."""
    started, shop = now(), shop_of(model)
    counts = product_form.mean_counts(shop, shares)
    return RepairShopOutcome.evaluated(
        reward_rate(counts, model.medium_value),
        product_form.PRODUCT_FORM_ERROR,
        SolverRun("queueing network", now() - started),
        maximise=True,
        policy=Plan(share_table(shares)),
        model=model,
        shop=shop,
        counts=counts,
        shares=shares,
    )


def from_solution(model: RepairShopModel, solution: Solution) -> RepairShopOutcome:
    """Add the stationary distribution and the mean counts to a solver's answer."""
    process = solution.policy.process
    uses = evaluate.occupation(solution.policy, Average())
    stationary = np.add.reduceat(uses * process.durations, process.first_choice[:-1])
    return RepairShopOutcome.of(
        Problem(process, Average()),
        solution,
        policy=solution.policy,
        model=model,
        shop=shop_of(model),
        counts=np.array([stationary @ count for count in counts_of(process)]),
        stationary=stationary,
    )


def _evaluate_on_process(
    model: RepairShopModel, policy: Policy, profile: Profile
) -> RepairShopOutcome:
    return from_solution(model, evaluate.evaluate_policy(policy, Average(), profile))


def _evaluate_shares(model: RepairShopModel, shares: Shares, profile: Profile) -> RepairShopOutcome:
    """Use the product form, unless the profile names a method for the decision process."""
    if profile.method == "auto" or not shop_of(model).rates.has_decisions:
        return by_product_form(model, shares)
    policy = static_policy(problem_of(model).process, shares)
    return replace(_evaluate_on_process(model, policy, profile), shares=shares)


def with_measures(outcome: RepairShopOutcome, *, compared: bool = True) -> RepairShopOutcome:
    """Add the performance measures, the slope and, if ``compared``, the baselines."""
    model, shop, counts = outcome.model, outcome.shop, outcome.counts
    rules = baselines.fixed_rules(model) if compared else {}
    measured = {shares: baselines.baseline(model, shares) for shares in set(rules.values())}
    metrics = baselines.performance_measures(shop.rates, counts) | {"states": count_states(shop)}
    # The best of a continuum of shares is not piecewise linear in anything.
    is_vertex = outcome.shares in (None, NEVER, ALWAYS)
    return replace(
        outcome,
        metrics=metrics if outcome.has_objective else {},
        slopes={"medium_value": float(counts[MEDIUM_UP])} if is_vertex else {},
        rules=rules,
        baselines={name: measured[shares] for name, shares in rules.items()},
    )


def _shares_in(records: Records) -> Shares:
    rows = records.to_rows()
    if len(rows) != 1 or len(rows[0]) != len(SHARE_COLUMNS):
        raise InputError(
            records.source,
            "there is neither a column 'action' nor a single row with both shares",
            f"give the table that --out wrote, or one row of {' and '.join(SHARE_COLUMNS)}",
        )
    return Shares(*(rows[0][name] for name in SHARE_COLUMNS))
