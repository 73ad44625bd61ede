"""Dotted keys, such as ``costs.repair`` or ``groups.class 1.max``, into nested input."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from mdp_maint.core.errors import InputError, suggest
from mdp_maint.core.records import Records


def with_value(content: Any, key: str, value: Any) -> Any:
    """Return a copy of ``content`` with ``value`` at ``key``; ``None`` removes the key.

    A list or table is entered by the ``name`` of an entry, or by its position from 0.
    """
    return _set(content, key.split("."), value, key)


def value_at(content: Any, key: str) -> Any:
    """Return what stands at ``key``, or ``None``."""
    path = key.split(".")
    while path and content is not None:
        content = opened(content)
        if isinstance(content, list):
            position, path = _entry(content, path, key)
            content = content[position]
        else:
            content, path = content.get(path[0]) if isinstance(content, dict) else None, path[1:]
    return content


def _set(content: Any, path: list[str], value: Any, key: str) -> Any:
    if not path:
        return value
    content = opened({} if content is None else content, defaults=False)
    if isinstance(content, list):
        position, rest = _entry(content, path, key)
        content[position] = _set(content[position], rest, value, key)
    elif not isinstance(content, dict):
        raise InputError(key, f"{content!r} has no part {path[0]!r}", "shorten the key")
    elif value is None and len(path) == 1 and path[0] in content:
        del content[path[0]]
    else:
        content[path[0]] = _set(content.get(path[0]), path[1:], value, key)
    return content


def opened(content: Any, *, defaults: bool = True) -> Any:
    """Return a shallow, changeable copy of a container; anything else as it is.

    Without ``defaults``, a section keeps only the keys that were given.
    """
    if isinstance(content, Records):
        return content.to_rows()
    if isinstance(content, BaseModel):
        return {
            field.alias or name: getattr(content, name)
            for name, field in type(content).model_fields.items()
            if defaults or name in content.model_fields_set
        }
    if isinstance(content, Mapping):
        return dict(content)
    return list(content) if isinstance(content, list | tuple) else content


def _entry(entries: list[Any], path: list[str], key: str) -> tuple[int, list[str]]:
    """Find the entry that the start of ``path`` names. A name may itself hold dots."""
    names = [
        entry.get("name") if isinstance(entry, Mapping) else getattr(entry, "name", None)
        for entry in entries
    ]
    for length in range(len(path), 0, -1):
        if (name := ".".join(path[:length])) in names:
            return names.index(name), path[length:]
    if path[0].isdecimal() and int(path[0]) < len(entries):
        return int(path[0]), path[1:]
    known = [str(name) for name in names if name]
    remedy = suggest(path[0], known) if known else f"give a position from 0 to {len(entries) - 1}"
    raise InputError(key, f"there is no entry {path[0]!r}", remedy)
