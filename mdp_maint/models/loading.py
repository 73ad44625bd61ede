"""Loading model files."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mdp_maint.core.errors import InputError
from mdp_maint.core.input_files import recording_reads
from mdp_maint.core.keys import value_at, with_value
from mdp_maint.core.model import Model
from mdp_maint.core.schema import from_working_folder, paths_from
from mdp_maint.files.toml import faults_placed_in, locate, read_toml, shipped
from mdp_maint.models.registry import kind_names, schema_named


def load(
    model: str | Path, changes: Mapping[str, Any] | None = None, *, kind: str | None = None
) -> Model:
    """Read and check a model file.

    Parameters
    ----------
    model
        A path to a TOML or DRN file, or the name of a shipped model such as ``"destroyer"``.
    changes
        Values by dotted key, as for ``--set``. They apply before the file is checked.
    kind
        The kind that the model must be. It tells an editor which keys the result has.

    Raises
    ------
    InputError
        With every fault that was found.
    """
    return _load(locate(model, shipped("models")), changes or {}, kind)


def load_part(model: str | Path, kind: str, *, folder: Path | None = None) -> Model:
    """Read a model file that another one names, and that must be of the given kind."""
    return _load(locate(model, shipped("models"), folder), {}, kind)


def _load(path: Path, changes: Mapping[str, Any], kind: str | None) -> Model:
    storm = path.suffix.lower() == ".drn"
    keys = (
        {"kind": "mdp", "name": path.stem, "transitions": path.name} if storm else read_toml(path)
    )
    with faults_placed_in(path), paths_from(path.resolve().parent), recording_reads() as files:
        if "kind" not in keys and "kind" not in changes:
            remedy = f'begin the file with kind = "...", one of {", ".join(kind_names())}'
            raise InputError("kind", "this key is missing", remedy)
        found = changes.get("kind", keys.get("kind"))
        if kind not in (None, found):
            raise InputError("kind", f"found {found!r}", f"name a model of kind {kind!r}")
        schema = schema_named(found)
        model = schema(**_changed(keys, changes, schema))
    model._read_from.paths.update(files.paths, [path.absolute()])
    return model


def _changed(keys: dict[str, Any], changes: Mapping[str, Any], schema: type[Model]) -> Any:
    for key, value in changes.items():
        parts = key.split(".")
        above = (value_at(keys, ".".join(parts[:n])) for n in range(1, len(parts)))
        if any(isinstance(found, str) and Path(found).suffix for found in above):
            # The key enters a table or a model that so far is only a path.
            keys = keys | {parts[0]: getattr(schema(**keys), parts[0])}
        keys = with_value(keys, key, from_working_folder(key, value))
    return keys
