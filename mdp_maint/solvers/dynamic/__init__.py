"""Dynamic programming: the algorithms behind `solve_problem` and `evaluate_policy`."""
