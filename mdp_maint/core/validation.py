"""Turns pydantic's errors into faults in the user's words."""

import reprlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from mdp_maint.core.errors import Fault, InputError, suggest

UNKNOWN_KEY = "unknown key"
_REMEDIES = {
    "greater_than": "give a number above {gt:g}",
    "greater_than_equal": "give a number of at least {ge:g}",
    "less_than": "give a number below {lt:g}",
    "less_than_equal": "give a number of at most {le:g}",
    "finite_number": "give a finite number",
    "float_type": "give a number, without quotes and with a decimal point",
    "int_type": "give a whole number, without quotes",
    "string_type": "give text in quotes",
    "bool_type": "give true or false",
    "bool_parsing": "give true or false",
    "tuple_type": "give a list in square brackets",
    "list_type": "give a list in square brackets",
    "model_type": "give a section with its own keys",
    "dict_type": "give a section with its own keys",
    "literal_error": "use {expected}",
    "too_short": "give at least {min_length} entries",
    "too_long": "give at most {max_length} entries",
}


def faults_in(error: ValidationError, schema: type[BaseModel]) -> list[Fault]:
    """Return one fault for each thing wrong, placed by its dotted key."""
    faults: dict[Fault, None] = {}
    problems = error.errors(include_url=False)
    places = [problem["loc"] for problem in problems]
    enclosing = {place[:depth] for place in places for depth in range(len(place))}
    for problem in problems:
        # A list whose entries failed is also reported as too short, which would mislead.
        if problem["type"] == "too_short" and problem["loc"] in enclosing:
            continue
        faults |= dict.fromkeys(_translate(problem, schema))
    return list(faults)


def _translate(problem: Mapping[str, Any], schema: type[BaseModel]) -> Iterator[Fault]:
    location, context = problem["loc"], problem.get("ctx", {})
    # Parts such as "tuple[float, ...]" name the branch of a union, not a key.
    key = ".".join(str(part) for part in location if "[" not in str(part))
    cause = context.get("error")
    if isinstance(cause, InputError):
        yield from (Fault(f.place or key, f.problem, f.remedy) for f in cause.faults)
    elif problem["type"] == "extra_forbidden":
        yield Fault(key, UNKNOWN_KEY, _nearest_key(schema, location))
    elif problem["type"] == "missing":
        field = _fields_at(schema, location[:-1]).get(location[-1])
        meaning = " ".join((getattr(field, "description", None) or "").split())
        yield Fault(key, "this key is missing", f"add it. {meaning}".strip())
    else:
        template = _REMEDIES.get(problem["type"])
        remedy = template.format(**context) if template else str(cause or problem["msg"])
        yield Fault(key, f"found {reprlib.repr(problem['input'])}", remedy)


def _nearest_key(schema: type[BaseModel], location: Sequence[Any]) -> str:
    word, siblings = str(location[-1]), _fields_at(schema, location[:-1])
    # In TOML a key written below a [section] line falls into that section.
    if len(location) > 1 and word in _fields_at(schema, ()):
        return f"move {word!r} above the first [section] line"
    for section in siblings:
        if word in _fields_at(schema, (*location[:-1], section)):
            return f"did you mean '{section}.{word}'?"
    return suggest(word, siblings, most=30)


def _fields_at(schema: type[BaseModel], location: Sequence[Any]) -> dict[str, Any]:
    fields = {field.alias or name: field for name, field in schema.model_fields.items()}
    names = [part for part in location if isinstance(part, str) and "[" not in part]
    if not names:
        return fields
    inner = sections_in(fields[names[0]].annotation) if names[0] in fields else []
    return _fields_at(inner[0], names[1:]) if inner else {}


def sections_in(annotation: Any) -> list[type[BaseModel]]:
    """Return the sections that a field's type holds, directly or in a list or union."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [section for part in get_args(annotation) for section in sections_in(part)]
