"""The one list of kinds. Each is imported only when it is used."""

from importlib import import_module, resources
from typing import Any, cast

from mdp_maint.core.errors import InputError, suggest
from mdp_maint.models.common.kind import Kind

KINDS = {
    "overhaul": "mdp_maint.models.overhaul",
    "mdp": "mdp_maint.models.mdp",
    "repair-shop": "mdp_maint.models.repair_shop",
    "fleet": "mdp_maint.models.fleet",
    "retrofit": "mdp_maint.models.retrofit",
    "replacement": "mdp_maint.models.replacement",
    "network": "mdp_maint.models.network",
}


def kind_named(name: object) -> Kind[Any, Any]:
    return cast(Kind[Any, Any], import_module(_package(name)).KIND)


def starter(name: str) -> str:
    """Return the commented starter file of a kind."""
    return resources.files(_package(name)).joinpath("starter.toml").read_text(encoding="utf-8")


def _package(name: object) -> str:
    if not isinstance(name, str) or name not in KINDS:
        raise InputError("kind", f"{name!r} is not a kind of model", suggest(name, KINDS))
    return KINDS[name]
