"""Writes reference.md from the schemas: ``make reference``."""

import math
import types
import typing
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from mdp_maint.core.model import Model
from mdp_maint.core.records import Column, Records
from mdp_maint.files.tables import TableOf
from mdp_maint.models.registry import KINDS, kind_named
from mdp_maint.solvers.profile import Profile

OPENING = """\
# File reference

Generated from the schemas by `make reference`. Model files and solver profiles are TOML, and a key
that is not listed here is refused. A *table* is a list of rows, or the path of a file relative to
the model file; see [tables](tables.md). `N` stands for an entry of a list, by its name or by its
position from 0. `mdp-maint new KIND` prints a commented example.
"""
WORDS = {int: "whole number", float: "number", str: "text", bool: "true or false", Records: "table"}
SIGNS = {"gt": ">", "ge": ">=", "lt": "<", "le": "<="}


def page() -> str:
    parts = [OPENING, _section("Every model", Model, skip=())]
    shared = tuple(Model.model_fields)
    parts += [_section(f"`{kind}`", kind_named(kind).schema, shared) for kind in KINDS]
    return "\n".join([*parts, _section("Solver profile", Profile, skip=())])


def _section(title: str, schema: type[BaseModel], skip: Sequence[str]) -> str:
    fields = [(key, field) for key, field in _fields(schema, "") if key not in skip]
    rows = [
        (f"`{key}`", _type(field.rebuild_annotation()), _default(field), field.description or "")
        for key, field in fields
    ]
    text = f"## {title}\n\n{_table(('Key', 'Value', 'Default', 'Meaning'), rows)}"
    for key, field in fields:
        for marker in _parts(field.rebuild_annotation()):
            if isinstance(marker, TableOf):
                columns = _table(("Column", "Value", "Meaning"), map(_column, marker.columns))
                text += f"\nColumns of `{key}`:\n\n{columns}"
    return text


def _fields(schema: type[BaseModel], prefix: str) -> Iterator[tuple[str, FieldInfo]]:
    for name, field in schema.model_fields.items():
        key, parts = prefix + (field.alias or name), list(_parts(field.annotation))
        sections = [part for part in parts if _is_section(part)]
        if field.description or not sections:
            yield key, field
        listed = any(get_origin(part) in (tuple, list) for part in parts)
        for section in sections:
            yield from _fields(section, key + (".N." if listed else "."))


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for part in get_args(annotation):
        yield from _parts(part)


def _is_section(part: Any) -> bool:
    return isinstance(part, type) and issubclass(part, BaseModel) and not issubclass(part, Model)


def _type(annotation: Any) -> str:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        if any(isinstance(part, TableOf) for part in parts):
            return "table"
        rules = [rule for part in parts[1:] for rule in getattr(part, "metadata", [part])]
        limits = {
            sign: getattr(r, name)
            for r in rules
            for name, sign in SIGNS.items()
            if hasattr(r, name)
        }
        shown = [f"{sign} {limit:,}" for sign, limit in limits.items() if limit != 10**15]
        return f"{_type(parts[0])} {', '.join(shown)}".strip()
    if origin in (typing.Union, types.UnionType):
        return " or ".join(dict.fromkeys(_type(part) for part in parts if part is not type(None)))
    if origin is Literal:
        return " or ".join(f"`{part}`" for part in parts)
    if origin in (tuple, list):
        return f"list of {_type(parts[0])}"
    if origin is dict:
        return f"by name: {_type(parts[1])}"
    return "section" if _is_section(annotation) else WORDS.get(annotation, "see meaning")


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.default
    if isinstance(value, bool):
        return f"`{str(value).lower()}`"
    if isinstance(value, tuple) and value:
        return f"`{list(value)}`"
    return f"`{value}`" if isinstance(value, int | float | str) and value != "" else ""


def _column(column: Column) -> tuple[str, str, str]:
    limits = [(">=", column.at_least), ("<=", column.at_most)]
    shown = ", ".join(f"{sign} {limit:,}" for sign, limit in limits if math.fabs(limit) < 1e9)
    value = f"{column.type} {shown}".strip() + ("" if column.required else "; optional")
    return f"`{column.name}`", value, column.description


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = ([" ".join(cell.split()).replace("|", "\\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)


if __name__ == "__main__":
    Path(__file__).with_name("reference.md").write_text(page(), encoding="utf-8")
