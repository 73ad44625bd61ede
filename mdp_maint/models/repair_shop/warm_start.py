"""A first policy for the solvers, close to the optimal one.

While a server is free an upgrade delays nobody, so the single-unit rule is about right. Once units
queue, shop time is what is scarce, and the large-fleet rule is.
"""

import math

import numpy as np

from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.status import SolverRun
from mdp_maint.models.repair_shop.places import Shop
from mdp_maint.models.repair_shop.process import in_shop, upgrading_where
from mdp_maint.models.repair_shop.rules import published_thresholds
from mdp_maint.solvers.solution import Solution


def first_guess(process: DecisionProcess, shop: Shop, medium_value: float) -> Solution:
    below = published_thresholds(shop.rates)
    threshold = np.where(
        in_shop(process) <= shop.servers, below["single_unit"], below["large_fleet"]
    )
    return Solution(
        status="limit",
        objective=math.nan,
        bounds=(-math.inf, math.inf),
        policy=upgrading_where(process, medium_value < threshold),
        values=np.zeros(process.n_states),
        run=SolverRun("first guess", 0.0),
    )
