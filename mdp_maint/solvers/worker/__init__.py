"""The child process in which back ends run, so that one can be stopped whatever it is doing.

It is apart from `bridge` so that it starts without importing SciPy, pydantic or Pyomo.
"""
