"""Digests that tell whether a result came from the same inputs and the same code."""

import hashlib
import inspect
import json
import os
import sys
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from mdp_maint.core.model import Model
from mdp_maint.core.records import Records
from mdp_maint.models.registry import KINDS


def fingerprint(*inputs: Any) -> str:
    """Return a digest that is equal only for equal models and settings, wherever stored."""

    def plain(value: Any) -> Any:
        if isinstance(value, BaseModel):
            keys = {name: getattr(value, name) for name in value.model_fields_set}
            # The code of a user's own kind is not in the package.
            own_kind = isinstance(value, Model) and value.kind not in KINDS
            return [keys, _code_of(type(value))] if own_kind else keys
        return value.digest if isinstance(value, Records) else repr(value)

    return hashlib.sha256(json.dumps(inputs, default=plain, sort_keys=True).encode()).hexdigest()


def _code_of(schema: type) -> str:
    """Return the source of a class's module or, where there is none, what no other run has."""
    try:
        return inspect.getsource(sys.modules[schema.__module__])
    except (KeyError, OSError, TypeError):
        return f"{os.getpid()} {id(schema)}"


@cache
def code_fingerprint() -> str:
    """Return a digest of the package's source, since one version number covers many commits."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("[!.]*.py")):
        digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
