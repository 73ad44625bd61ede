"""The file in which a sweep keeps its finished points, so that it can resume.

It holds one JSON object a line: first a header, then a point each. A line is only ever appended,
so a crash can damage at most the last, which is then computed again.
"""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from mdp_maint.core.errors import InputError
from mdp_maint.core.findings import FORMAT
from mdp_maint.core.records import Records

POINT_KEYS = {"values", "status", "objective", "bounds", "baselines", "metrics"}


def fingerprint(*inputs: Any) -> str:
    """Return a digest that is equal only for equal models and settings, wherever stored."""

    def plain(value: Any) -> Any:
        if isinstance(value, BaseModel):
            return {name: getattr(value, name) for name in value.model_fields_set}
        return value.digest if isinstance(value, Records) else repr(value)

    return hashlib.sha256(json.dumps(inputs, default=plain, sort_keys=True).encode()).hexdigest()


class Journal:
    def __init__(self, path: Path, identity: str) -> None:
        self.path = path
        self._header = {"format": FORMAT, "sweep": identity}

    def read(self) -> list[dict[str, Any]]:
        """Return the points kept so far, and make sure that more can be added."""
        try:
            lines = self.path.read_bytes().splitlines() if self.path.exists() else []
            if not lines:
                self._append(json.dumps(self._header))
            elif _parsed(lines[0]) != self._header:
                problem = "this is not a checkpoint of the same model and solver"
                raise InputError(str(self.path), problem, "name another file, or delete it")
        except OSError as error:
            remedy = "give --checkpoint a file in a folder that you can write to"
            raise InputError(str(self.path), f"cannot be used ({error.strerror})", remedy) from None
        return [point for line in lines[1:] if (point := _parsed(line)).keys() >= POINT_KEYS]

    def add(self, point: Mapping[str, Any]) -> None:
        self._append("\n" + json.dumps(point))

    def _append(self, text: str) -> None:
        with self.path.open("a", encoding="utf-8") as file:
            file.write(text)


def _parsed(line: bytes) -> dict[str, Any]:
    try:
        content = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}
