"""Dynamic programming: the algorithms behind `solve_problem` and `evaluate_policy`.

`solve` turns a problem into a `system.System`. `criteria`, `average_cost` and `total_cost` reduce
that to the case of `unichain_ssp`, which chooses among the algorithms.
"""
