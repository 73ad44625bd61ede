"""Storm, QuantEcon and this package, each made to solve the same arrays in the same two stages.

Each has a function that loads the arrays and returns another, which solves and returns the value of
the first state. A discount of ``None`` asks for the long-run average.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

import mdp_maint as mm
from benchmarks.workloads import Arrays
from mdp_maint.core.arrays import Floats, Ints, Sparse

TOLERANCE = 1e-6
Solve = Callable[[], float]


def ours(arrays: Arrays, discount: float | None) -> Solve:
    process = mm.DecisionProcess.from_arrays(*arrays)
    question = {"criterion": "average"} if discount is None else {"discount": discount}

    def solve() -> float:
        result = mm.solve(process, **question)
        assert result.status == "optimal"
        return result.objective

    return solve


def _by_state(arrays: Arrays) -> sparse.csr_matrix:
    states, actions = arrays[1].shape
    rows = np.arange(states * actions).reshape(actions, states).T.ravel()
    return sparse.vstack(arrays[0], format="csr")[rows].sorted_indices()


def storm(arrays: Arrays, discount: float | None) -> Solve:
    costs = arrays[1]
    formula = "Rmin=? [LRA]" if discount is None else f"Rmin=? [Cdiscount={discount}]"
    first_choices = np.arange(0, costs.size, costs.shape[1])
    return storm_on_choices(_by_state(arrays), first_choices, costs.ravel(), formula)


def storm_on_choices(rows: Sparse, first_choices: Ints, costs: Floats, formula: str) -> Solve:
    import stormpy
    from stormpy import datastructures, models

    entries, states = rows.tocoo(), rows.shape[1]
    builder = datastructures.SparseMatrixBuilder[float](
        force_dimensions=False, has_custom_row_grouping=True
    )
    cells = (entries.row, entries.col, entries.data, first_choices)
    builder.add_next_values(*(column.tolist() for column in cells))
    labels = models.StateLabeling(states)
    labels.add_label("init")
    labels.add_label_to_state("init", 0)
    rewards = models.SparseRewardModel[float](optional_state_action_reward_vector=costs.tolist())
    matrix = builder.build(overridden_column_count=states)
    parts = models.SparseModelComponents[float](matrix, labels, {"cost": rewards})
    model, question = models.SparseMdp[float](parts), stormpy.parse_properties(formula)[0]
    return lambda: float(stormpy.model_checking(model, question).get_value(0))


def quantecon(arrays: Arrays, discount: float | None) -> Solve:
    """Its modified policy iteration, which is its fastest method on all of these workloads."""
    from quantecon.markov import DiscreteDP

    state, action = np.divmod(np.arange(arrays[1].size), arrays[1].shape[1])
    model = DiscreteDP(-arrays[1].ravel(), _by_state(arrays), discount, state, action)
    # Its tolerance is absolute, so it is given one that is no stricter than ours.
    least_value = arrays[1].min(axis=1).mean() / (1 - (discount or 0))
    options = {"epsilon": TOLERANCE * least_value, "max_iter": 100_000}
    return lambda: -float(model.solve("modified_policy_iteration", **options).v[0])
