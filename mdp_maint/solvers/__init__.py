"""Algorithms on a decision process, and the one bridge to Pyomo. Knows no maintenance."""
