"""Constrained decision processes: problems with limits on expected secondary costs."""
