"""The base of every kind of model."""

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, wraps
from pathlib import Path
from typing import Any, ClassVar, Literal, Self, TypeVar, cast

from pydantic import PrivateAttr, ValidationError

from mdp_maint.core.building.listing import Listing
from mdp_maint.core.errors import Faults, InputError
from mdp_maint.core.input_files import InputFiles, recording_reads
from mdp_maint.core.keys import opened, with_value
from mdp_maint.core.records import Records
from mdp_maint.core.schema import Section, current_folder, from_working_folder, paths_from
from mdp_maint.core.validation import faults_in

_Function = TypeVar("_Function", bound=Callable[..., Any])


class Model(Section):
    """A checked, immutable description of an asset or fleet.

    The keyword arguments are the keys of the model file. A table may be a path, a list of rows,
    a mapping of columns or a pandas frame.
    """

    format: Literal[1] = 1
    """Version of the file format."""
    kind: str
    """Which question the model asks."""
    name: str = ""
    """Title of the output."""
    time_unit: str = ""
    """Label for one period or unit of time. It converts nothing."""
    cost_unit: str = ""
    """Label for costs. It converts nothing."""

    _solved_as: ClassVar[str] = ""
    """The built-in kind whose functions serve this one, if it is not built in itself."""
    _folder: Path | None = PrivateAttr(default=None)
    _read_from: InputFiles = PrivateAttr(default_factory=InputFiles)
    _warnings: tuple[str, ...] = PrivateAttr(default=())

    def __init__(self, /, **keys: Any) -> None:
        faults = Faults()
        try:
            with recording_reads() as files:
                super().__init__(**keys)
        except ValidationError as error:
            faults.found += faults_in(error, type(self))
            # Unknown keys need not hide the faults that only the whole model shows.
            if not self._validate_without_unknown(keys, error):
                raise InputError.of(faults.found) from None
        self._folder, self._read_from = current_folder(), files
        with faults.collecting():
            self._check(faults)
        faults.raise_any()
        read = [text for table in tables_in(self) for text in table.warnings]
        self._warnings = tuple(dict.fromkeys([*read, *faults.warnings]))

    def _validate_without_unknown(self, keys: dict[str, Any], error: ValidationError) -> bool:
        if any(problem["type"] != "extra_forbidden" for problem in error.errors()):
            return False
        try:
            for problem in error.errors():
                keys = with_value(keys, ".".join(map(str, problem["loc"])), None)
            super().__init__(**keys)
        except ValueError:
            return False
        return True

    def _check(self, faults: Faults) -> None:
        """Add what is wrong across keys and rows, the size limit included, and any warnings."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was assumed or repaired when the model was read."""
        return self._warnings

    def replace(self, changes: Mapping[str, Any]) -> Self:
        """Return a checked copy with some keys changed, added or (by ``None``) removed.

        Parameters
        ----------
        changes
            Values by dotted key, such as ``{"costs.unscheduled": 12}``. A path is looked for in
            the working folder, and then beside the model file.
        """
        keys = opened(self, defaults=False)
        for key, value in changes.items():
            keys = with_value(keys, key, from_working_folder(key, value))
        with paths_from(self._folder):
            changed = type(self)(**keys)
        changed._read_from.paths.update(self._read_from.paths)
        return changed


def tables_in(value: Any) -> Iterator[Records]:
    """Yield the tables of a model, those in its sections and in the models that it names too."""
    return (part for part in _parts(value) if isinstance(part, Records))


def cached_by_source(most: int) -> Callable[[_Function], _Function]:
    """Keep the last ``most`` things that were made from tables, so that a sweep makes each once.

    Equal tables from different files or rows are kept apart, since the warnings name those.
    """

    def decorate(function: _Function) -> _Function:
        made = lru_cache(most)(lambda _places, *arguments: function(*arguments))

        @wraps(function)
        def cached(*arguments: Any) -> Any:
            places = [(each.source, each.row_numbers.tobytes()) for each in tables_in(arguments)]
            return made(tuple(places), *arguments)

        return cast(_Function, cached)

    return decorate


def files_of(value: Any) -> Iterator[Path]:
    """Yield the files that a model was read from, with those of the models that it names."""
    for part in _parts(value):
        if isinstance(part, Model):
            yield from part._read_from.paths
        elif isinstance(part, Records | Listing) and part.path:
            yield part.path


def _parts(value: Any) -> Iterator[Any]:
    """Yield a value and, depth first, all that its sections and lists hold."""
    yield value
    if isinstance(value, Section | tuple):
        for part in vars(value).values() if isinstance(value, Section) else value:
            yield from _parts(part)
