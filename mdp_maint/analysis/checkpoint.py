"""The checkpoint: the file in which a sweep keeps its finished points, so that it can resume.

It holds one JSON object a line: first a header, then a point each. A line is only ever appended,
so a crash can damage at most the last. Each point carries a digest of itself, of its inputs and of
the code. One whose digest does not match stays in the file, and is computed again. NaN and
infinity are written as Python writes them, so that a point reads back as it was.
"""

import hashlib
import inspect
import json
import os
import sys
from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from mdp_maint.core.errors import InputError
from mdp_maint.core.model import Model
from mdp_maint.core.records import Records
from mdp_maint.core.schema import FORMAT
from mdp_maint.core.wording import counted
from mdp_maint.files.text import decode
from mdp_maint.files.writing import write_text
from mdp_maint.models.registry import KINDS
from mdp_maint.results.sweep import SweepPoint, entry_of, point_of


class SweepCheckpoint:
    """A checkpoint file. Opening it reads its points, and makes sure that more can be added."""

    def __init__(self, path: Path, identity: str) -> None:
        self.path = path
        self._header = {"format": FORMAT, "sweep": identity}
        self._kept: defaultdict[str, list[dict[str, Any]]] = defaultdict(list)
        self._stale = 0
        self._write_error: OSError | None = None
        try:
            self._read()
            self._append("")
        except OSError as error:
            remedy = "give --checkpoint a file in a folder that you can write to"
            raise InputError(str(path), f"cannot be used ({error.strerror})", remedy) from None

    def find(self, values: Mapping[str, Any], inputs: str) -> SweepPoint | None:
        """Return the point at these values, if this code computed it from these inputs."""
        lines = self._kept.get(fingerprint(values), [])
        for line in lines:
            entry = {key: value for key, value in line.items() if key != "digest"}
            if line.get("digest") == _digest(entry, inputs):
                return point_of(entry)
        if lines:
            self._stale += 1
        return None

    def add(self, point: SweepPoint, inputs: str) -> None:
        """Keep a point. If the disk is full, the sweep is better off going on without."""
        entry = entry_of(point)
        try:
            self._append("\n" + json.dumps({**entry, "digest": _digest(entry, inputs)}))
        except OSError as error:
            self._write_error = error

    @property
    def warnings(self) -> list[str]:
        """What was solved again although the file held it, and what could not be written."""
        found = []
        if self._stale:
            found.append(
                f"Solved again: {counted(self._stale, 'point')} that {self.path} held from other "
                "input files, from another version of mdp-maint, or in a damaged line."
            )
        if self._write_error:
            found.append(f"Not every point is kept in {self.path} ({self._write_error.strerror}).")
        return found

    def _read(self) -> None:
        data = self.path.read_bytes() if self.path.is_file() else b""
        as_written = not data or data.startswith(b'{"')
        # A power cut can leave zeros or any other bytes after the header, which must do no harm.
        text = data.decode(errors="replace") if as_written else _decoded(data)
        lines = [_parsed(line) for line in text.splitlines() if line.strip()]
        if lines and lines[0] != self._header:
            which = " of the same model and solver" if "sweep" in lines[0] else ""
            problem = f"this is not a checkpoint{which}"
            raise InputError(str(self.path), problem, "name another file, or delete it")
        for line in lines[1:]:
            self._kept[fingerprint(line.get("values"))].append(line)
        if not as_written:  # an editor has saved it, and lines in two encodings cannot be mixed
            write_text(self.path, text.strip())

    def _append(self, text: str) -> None:
        with self.path.open("a", encoding="utf-8") as file:
            file.write(text if file.tell() else json.dumps(self._header) + text)


def holds_points(path: Path) -> bool:
    """Whether this is a checkpoint with more than its header."""
    try:
        with path.open("rb") as file:
            return "sweep" in _parsed(file.readline().decode(errors="replace")) and any(file)
    except OSError:
        return False


def _digest(entry: Mapping[str, Any], inputs: str) -> str:
    return fingerprint(entry, inputs, code_fingerprint())


def _decoded(data: bytes) -> str:
    try:
        return decode(data, "checkpoint")[0]
    except InputError:
        return data.decode(errors="replace")


def _parsed(line: str) -> dict[str, Any]:
    try:
        content = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return content if isinstance(content, dict) else {}


def fingerprint(*inputs: Any) -> str:
    """Return a digest that is equal only for equal models and settings, wherever stored."""

    def plain(value: Any) -> Any:
        if isinstance(value, BaseModel):
            return {name: getattr(value, name) for name in value.model_fields_set}
        return value.digest if isinstance(value, Records) else repr(value)

    return hashlib.sha256(json.dumps(inputs, default=plain, sort_keys=True).encode()).hexdigest()


def own_code(model: Model) -> str:
    """Return the source of a user's own kind or, where there is none, what no other run has."""
    schema = type(model)
    if model.kind in KINDS:
        return ""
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
