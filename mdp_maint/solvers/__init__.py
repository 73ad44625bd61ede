"""Algorithms on a decision process, and the one bridge to Pyomo. Knows no maintenance.

`solve.solve_problem` is the way in. It dispatches to `constrained`, `lp` or `dynamic`, and each of
those builds only on the ones after it. `evaluate` measures a given policy. docs/solvers.md lists
the algorithms, each with its file.
"""
