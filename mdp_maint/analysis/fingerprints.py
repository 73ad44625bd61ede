"""Digests that tell whether a result came from the same inputs and the same code."""

import hashlib
import json
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from mdp_maint.core.records import Records


def fingerprint(*inputs: Any) -> str:
    """Return a digest that is equal only for equal models and settings, wherever stored."""

    def plain(value: Any) -> Any:
        if isinstance(value, BaseModel):
            return {name: getattr(value, name) for name in value.model_fields_set}
        return value.digest if isinstance(value, Records) else repr(value)

    return hashlib.sha256(json.dumps(inputs, default=plain, sort_keys=True).encode()).hexdigest()


@cache
def code_fingerprint() -> str:
    """Return a digest of the package's source, since one version number covers many commits."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("[!.]*.py")):
        digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()
