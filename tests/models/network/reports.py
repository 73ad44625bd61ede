"""A result with the kind's own figures only."""

from mdp_maint.models.common.kind import Request
from mdp_maint.models.network import KIND


def presented(model):
    """Solve as `mm.solve` does, but without the tornado chart, which takes many more solves."""
    return KIND.solved(model, Request())
