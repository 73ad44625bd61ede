"""DRN, the explicit text format of the Storm model checker."""

from mdp_maint.files.drn.reading import read_drn
from mdp_maint.files.drn.writing import write_drn

__all__ = ["read_drn", "write_drn"]
