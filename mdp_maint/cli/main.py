"""The ``mdp-maint`` command. Commands import what they need as they run, so help is quick."""

import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from mdp_maint.cli import analysing, modelling, solving
from mdp_maint.cli.interruptions import guarding_streams
from mdp_maint.cli.options import with_common_options
from mdp_maint.core.errors import InputError
from mdp_maint.core.wording import printable

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for command in (
    solving.solve,
    solving.evaluate,
    solving.compare,
    modelling.fit,
    solving.advise,
    analysing.thresholds,
    analysing.sweep,
    analysing.sensitivity,
    analysing.simulate,
    analysing.uncertainty,
    modelling.new,
    modelling.validate,
    modelling.export,
    solving.reproduce,
):
    app.command()(with_common_options(command))


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"mdp-maint {version('mdp_maint')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show tracebacks.")] = False,
) -> None:
    """Optimal maintenance decisions for ageing assets and fleets, with proven bounds.

    Try: mdp-maint solve destroyer --set costs.unscheduled=12

    Exit codes: 0 done, 2 bad input, 3 infeasible, 4 stopped at a limit, 1 a bug.
    """


@guarding_streams
def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit code."""
    debug = "--debug" in arguments  # accepted anywhere on the line
    try:
        with warnings.catch_warnings():
            if not debug:
                warnings.showwarning = _show_warning
            app([word for word in arguments if word != "--debug"], prog_name="mdp-maint")
    except SystemExit as ending:
        return int(ending.code or 0)
    except Exception as error:
        if debug:
            raise
        code, message = _exit_code_and_message(error)
        print(printable(f"error: {message}"), file=sys.stderr)
        return code
    return 0


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    """Print a warning that cannot wait for the result, without Python's file and line."""
    from mdp_maint.cli.output import warned_early

    warned_early.add(str(message))
    print(printable(f"warning: {message}"), file=sys.stderr, flush=True)


def _exit_code_and_message(error: Exception) -> tuple[int, str]:
    if isinstance(error, InputError):
        return 2, str(error)
    if isinstance(error, MemoryError):
        return 4, "the machine ran out of memory. Make the problem smaller."
    return 1, f"a bug in mdp-maint ({error!r}). Run again with --debug and report what it prints."


def main() -> NoReturn:
    """Set the process up, run its command line and exit: the entry point of ``mdp-maint``."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # The solvers' dense algebra is small: a thread pool for it costs more than it saves.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The libraries make many objects and little garbage. Searching it, while they load and again
    # at exit, would take a quarter of a small solve.
    gc.set_threshold(200_000)
    code = run(sys.argv[1:])
    gc.freeze()
    sys.exit(code)
