"""The kinds of model: those built in, each imported only when it is used, and other people's."""

from importlib import import_module, resources
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from mdp_maint.core.errors import InputError, suggest
from mdp_maint.core.model import Model
from mdp_maint.models.common.kind import Kind

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

    from mdp_maint.models.mdp.schema import ProcessModel

KINDS = {
    "overhaul": "mdp_maint.models.overhaul",
    "mdp": "mdp_maint.models.mdp",
    "repair-shop": "mdp_maint.models.repair_shop",
    "fleet": "mdp_maint.models.fleet",
    "retrofit": "mdp_maint.models.retrofit",
    "replacement": "mdp_maint.models.replacement",
    "network": "mdp_maint.models.network",
}
ENTRY_POINT_GROUP = "mdp_maint.kinds"


class _Registered(NamedTuple):
    schema: type[Model]
    starter: str


_registered: dict[str, _Registered] = {}


def register_kind(schema: "type[ProcessModel]", *, starter: str = "") -> None:
    """Let `load`, `starter` and every command take model files of a kind of your own.

    Parameters
    ----------
    schema
        A subclass of `ProcessModel`. The default of its field ``kind`` is the name in the files.
        It takes the place of an earlier one of that name, so a notebook's cell may run twice.
    starter
        The text of a commented model file, for ``mdp-maint new``.
    """
    if not (isinstance(schema, type) and issubclass(schema, Model) and schema._solved_as):
        raise InputError("register_kind", f"found {schema!r}", "pass a subclass of ProcessModel")
    name = schema.model_fields["kind"].default
    if not isinstance(name, str) or not name or name in KINDS:
        found = f"{name!r} is built in" if name in KINDS else "it has no name"
        remedy = 'give the class a name of its own, as in kind: Literal["mine"] = "mine"'
        raise InputError(f"{schema.__name__}.kind", found, remedy)
    _registered[name] = _Registered(schema, starter)


def kind_names() -> list[str]:
    """Return the name of every kind, without importing any."""
    return list(dict.fromkeys([*KINDS, *_registered, *_entry_points()]))


def kind_named(name: str) -> Kind[Any, Any]:
    """Return the functions of a built-in kind."""
    return cast(Kind[Any, Any], import_module(KINDS[name]).KIND)


def kind_for(model: Model) -> Kind[Any, Any]:
    """Return the functions that serve a model, whether its kind is built in or not."""
    return kind_named(model._solved_as or model.kind)


def schema_named(name: object) -> type[Model]:
    """Return the class of the models whose files give this ``kind``."""
    if isinstance(name, str) and name in KINDS:
        return kind_named(name).schema
    return _third_party(name).schema


def starter(name: str) -> str:
    """Return the commented starter file of a kind."""
    if isinstance(name, str) and name in KINDS:
        return resources.files(KINDS[name]).joinpath("starter.toml").read_text(encoding="utf-8")
    if text := _third_party(name).starter:
        return text
    raise InputError("kind", f"{name!r} has no starter file", "pass one to register_kind")


def _third_party(name: object) -> _Registered:
    """Return a registered kind, first importing the module that its entry point names."""
    if not isinstance(name, str) or (name not in _registered and name not in _entry_points()):
        raise InputError("kind", f"{name!r} is not a kind of model", suggest(name, kind_names()))
    if name not in _registered:
        entry = _entry_points()[name]
        place = f"kind {name!r}, from the module {entry.module}"
        try:
            entry.load()
        except Exception as error:
            problem = f"importing it failed ({type(error).__name__}: {error})"
            raise InputError(place, problem, "mend or reinstall its package") from error
        if name not in _registered:
            raise InputError(place, "it registers no such kind", "call register_kind there")
    return _registered[name]


def _entry_points() -> "dict[str, EntryPoint]":
    # Searching the installed packages takes tens of milliseconds, so no built-in kind waits for it.
    from importlib.metadata import entry_points

    return {entry.name: entry for entry in entry_points(group=ENTRY_POINT_GROUP)}
