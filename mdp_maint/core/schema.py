"""The strict, immutable base of everything that a TOML file may hold."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

FORMAT = 1
"""The version of model files, solver profiles and JSON output."""
FILE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".toml", ".drn", ".graphml")

_folder: ContextVar[Path | None] = ContextVar("folder", default=None)


def current_folder() -> Path | None:
    """The folder from which paths in the input being validated start."""
    return _folder.get()


@contextmanager
def paths_from(folder: Path | None) -> Iterator[None]:
    """Let the relative paths in whatever is validated inside the block start from ``folder``."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


def from_working_folder(key: str, value: Any) -> Any:
    """Let a path in a change name a file in the working folder, as a shell would have it."""
    if isinstance(value, dict):
        return {name: from_working_folder(str(name), part) for name, part in value.items()}
    is_path = isinstance(value, str | Path) and str(value).lower().endswith(FILE_ENDINGS)
    if is_path and key.rpartition(".")[2] != "name":
        with suppress(OSError):
            return str(Path(value).absolute()) if Path(value).is_file() else value
    return value


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _whole(value: Any) -> Any:
    value = _plain(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _in_a_list(names: Any) -> Any:
    return [names] if isinstance(names, str | int) else names


# Strict, so that `true` and "12" are not taken for numbers.
Number = Annotated[float, Field(strict=True), BeforeValidator(_plain)]
Positive = Annotated[float, Field(strict=True, gt=0), BeforeValidator(_plain)]
NonNegative = Annotated[float, Field(strict=True, ge=0), BeforeValidator(_plain)]
Share = Annotated[float, Field(strict=True, ge=0, le=1), BeforeValidator(_plain)]
Discount = Annotated[float, Field(strict=True, gt=0, le=1), BeforeValidator(_plain)]
Count = Annotated[int, Field(strict=True, ge=0, le=10**15), BeforeValidator(_whole)]
PositiveCount = Annotated[int, Field(strict=True, ge=1, le=10**15), BeforeValidator(_whole)]

Name = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name)]
"""Of a state, a condition or a component. One that is a whole number needs no quotes."""
Names = Annotated[tuple[Name, ...], BeforeValidator(_in_a_list)]


class Section(BaseModel):
    """A TOML table. The docstring under each field is its entry in the file reference."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        arbitrary_types_allowed=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )
