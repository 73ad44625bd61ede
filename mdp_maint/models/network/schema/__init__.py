"""The keys of a network model, their checks, and the checked network that they describe."""

from mdp_maint.models.network.schema.model import NetworkModel as NetworkModel
