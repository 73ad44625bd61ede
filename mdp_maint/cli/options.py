"""The arguments and options that several commands share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

if TYPE_CHECKING:
    from mdp_maint.cli.output import Output
    from mdp_maint.core.model import Model

ModelName = Annotated[
    str,
    Argument(metavar="MODEL", help="A model file, or the name of a shipped model (destroyer)."),
]
Settings = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change or add a key, such as costs.unscheduled=12; KEY= removes it. Repeatable.",
    ),
]
Solver = Annotated[
    str,
    Option(
        "--solver",
        metavar="NAME_OR_FILE",
        help="auto, value-iteration, policy-iteration, lp, or a profile file.",
    ),
]
TimeLimit = Annotated[
    float | None,
    Option("--time-limit", metavar="SECONDS", help="Stop a solve then, with the bounds reached."),
]
Json = Annotated[bool, Option("--json", help="Print JSON in place of text.")]
Report = Annotated[
    Path | None, Option("--report", metavar="FILE.html", help="Write a self-contained report.")
]
Out = Annotated[
    Path | None, Option("--out", metavar="FILE.csv|.xlsx", help="Write the full table.")
]
Seed = Annotated[int, Option("--seed", metavar="N", help="Seed of the random numbers.")]
Jobs = Annotated[int, Option("--jobs", metavar="N", help="Processes to use on this machine.")]
Scheduler = Annotated[
    str | None,
    Option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address."),
]

# How to read a table that is named on the command line.
Sheet = Annotated[
    str | None, Option("--sheet", metavar="NAME", help="The sheet of a workbook to read.")
]
Columns = Annotated[
    list[str] | None,
    Option("--columns", metavar="NAME=HEADER", help="The file's header for a column. Repeatable."),
]
Missing = Annotated[
    list[str] | None,
    Option("--missing", metavar="NAME=MARK", help="What stands for no value, as in condition=0."),
]
Decimal = Annotated[str | None, Option("--decimal", metavar=".|,", help="The decimal mark.")]
Dates = Annotated[
    str | None, Option("--dates", metavar="dmy|mdy|ymd", help="The order of day, month and year.")
]
Encoding = Annotated[
    str | None, Option("--encoding", metavar="NAME", help="The text encoding, such as cp1250.")
]


@dataclass(frozen=True)
class Common:
    """The options of every command that solves a model. Its parameter is named ``common``."""

    settings: Settings = None
    solver: Solver = "auto"
    json: Json = False
    out: Out = None
    report: Report = None

    def load(self, name: str) -> "Model":
        """Load a model with the changes that ``--set`` gives."""
        from mdp_maint.cli.inputs import model_from

        return model_from(name, self.settings)

    def output(self, *inputs: "Model | Path | None") -> "Output":
        """Return where the findings go, which may be none of the ``inputs``."""
        from mdp_maint.cli.output import Output

        return Output(self.json, self.out, self.report, [*inputs, self.solver])


def with_common_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of `Common` in place of a command's parameter ``common``."""
    own, shared = (dict(inspect.signature(each).parameters) for each in (command, Common))
    if own.pop("common", None) is None:
        return command

    @wraps(command)
    def expanded(**given: Any) -> None:
        common = Common(**{name: given.pop(name) for name in shared})
        command(common=common, **given)

    signature = inspect.Signature([*own.values(), *shared.values()])
    vars(expanded)["__signature__"] = signature
    return expanded
