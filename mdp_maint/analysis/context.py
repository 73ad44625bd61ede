"""What all analyses need from a model: its kind, and its name and inputs on their findings."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeAlias, TypeVar

from pydantic import BaseModel

from mdp_maint.core.document import Details
from mdp_maint.core.errors import InputError
from mdp_maint.core.input_files import record_read, recording_reads
from mdp_maint.core.model import Model, files_of
from mdp_maint.core.process import DecisionProcess
from mdp_maint.core.records import Records
from mdp_maint.core.table import Table
from mdp_maint.core.wording import listed, number
from mdp_maint.models.common.kind import Kind, Request
from mdp_maint.models.registry import KINDS, kind_for, kind_named
from mdp_maint.results.findings import Findings
from mdp_maint.results.result import Result

Solver: TypeAlias = str | Path | Mapping[str, Any]
"""The name of a shipped profile, the path of a profile, or its keys."""

MAX_SEED = 2**63 - 1
"""The kernels take a seed as a signed 64-bit integer."""
MAX_ITEMS_SHOWN = 40
"""A longer list is cut short in a report's table of inputs."""

_Function = TypeVar("_Function")
_Findings = TypeVar("_Findings", bound=Findings)
_Arguments = ParamSpec("_Arguments")


def protects_inputs(call: Callable[_Arguments, _Findings]) -> Callable[_Arguments, _Findings]:
    """Tell a call's findings which files it read, and which its models were read from."""

    @wraps(call)
    def protected(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Findings:
        with recording_reads() as files:
            for given in (*args, *kwargs.values()):
                record_read(*files_of(tuple(given) if isinstance(given, list) else given))
            findings = call(*args, **kwargs)
        return replace(findings, input_files=files.paths)

    return protected


def kind_of(model: Model, stray_keywords: Iterable[str] = ()) -> Kind[Any, Any]:
    """Return a model's kind. Refuse a non-model, and keywords that only a bare process takes."""
    if not isinstance(model, Model):
        remedy = "pass a model, such as mm.load('destroyer') returns"
        raise InputError("model", f"found a {type(model).__name__}", remedy)
    for word in stray_keywords:
        remedy = f"to change a key of a model, use model.replace({{{word!r}: ...}})"
        raise InputError(word, "this keyword does not apply to a model", remedy)
    return kind_for(model)


def as_model(given: Model | DecisionProcess, question: dict[str, Any]) -> Model:
    """Return a model as it is, or the model that a bare process and its question make."""
    if isinstance(given, DecisionProcess):
        from mdp_maint.models.mdp.schema import model_of  # a kind is imported only when it is used

        return model_of(given, question)
    kind_of(given, question)
    return given


def offered(
    model: Model, command: str, function_of: Callable[[Kind[Any, Any]], _Function | None]
) -> _Function:
    """Return one of the optional functions of the model's kind, or say which kinds have it."""
    function = function_of(kind_of(model))
    if function is None:
        able = [name for name in KINDS if function_of(kind_named(name)) is not None]
        problem = f"this does not apply to a model of kind {model.kind!r}"
        raise InputError(command, problem, f"it works on {listed(able)} models")
    return function


def solved_with_policy(model: Model, request: Request, command: str) -> Result:
    """Solve a model for a command that works from its policy, and refuse if none is found."""
    result = kind_of(model).solved(model, request)
    if math.isnan(result.objective):
        problem = f"there is no policy to work from. {result.headline}"
        raise InputError(command, problem, "change the model until `solve` finds one")
    return result


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    """Return an argument that must be an integer from ``low`` to ``high``, or refuse it."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or not low <= value <= high:
        raise InputError(name, f"found {value!r}", f"give a whole number from {low:,} to {high:,}")
    return int(value)


def scalar_metrics(result: Result) -> dict[str, float]:
    """Return the metrics that are single numbers, and so fit in a row of a table."""
    numbers = {name: value for name, value in result.metrics.items() if not isinstance(value, bool)}
    return {name: value for name, value in numbers.items() if isinstance(value, int | float)}


def about(model: Model, findings: _Findings) -> _Findings:
    """Put the model's name and warnings on the findings, and its inputs in their report."""

    def details() -> Details:
        own = findings.details()
        inputs = Table.from_rows("Inputs", ({"key": k, "value": v} for k, v in _inputs(model, "")))
        return Details(own.figures, [*own.tables, inputs])

    return replace(
        findings,
        title=model.name or f"{model.kind} model",
        warnings=list(dict.fromkeys([*model.warnings, *findings.warnings])),
        details=details,
    )


def _inputs(value: Any, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, Model) and key:
        yield key, value.name or f"{value.kind} model"
    elif isinstance(value, BaseModel):
        for name, field in type(value).model_fields.items():
            if name in value.model_fields_set:
                yield from _inputs(getattr(value, name), f"{key}.{field.alias or name}".lstrip("."))
    elif isinstance(value, tuple | list) and any(isinstance(item, BaseModel) for item in value):
        for position, item in enumerate(value):
            parts = (f"{name} = {text}" for name, text in _inputs(item, ""))
            yield f"{key}.{position}", ", ".join(parts)
    elif value is not None:
        yield key, _text(value)


def _text(value: Any) -> str:
    if isinstance(value, Records):
        return f"{len(value):,} rows" + (f" from {value.path.name}" if value.path else "")
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {_text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, tuple | list):
        shown = ", ".join(map(_text, value[:MAX_ITEMS_SHOWN]))
        return f"{shown}, ..." if len(value) > MAX_ITEMS_SHOWN else shown
    return number(value, 12) if isinstance(value, float) else str(value)
