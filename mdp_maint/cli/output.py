"""A command's output: its progress, then the screen, JSON, a table, a report and the exit code."""

import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from typer import Exit

from mdp_maint.cli.interruptions import interruptible
from mdp_maint.core.input_files import refuse_overwrite
from mdp_maint.core.model import Model, files_of
from mdp_maint.core.progress import listening
from mdp_maint.core.wording import counted, printable
from mdp_maint.files.toml import shipped
from mdp_maint.files.writing import TABLE_ENDINGS, check_writable
from mdp_maint.results.findings import Findings
from mdp_maint.results.result import Result

EXIT_CODES = {"infeasible": 3, "limit": 4}
FAILURES = {
    "bug": (1, "a bug in mdp-maint"),
    "cluster": (2, "the loss of the cluster"),
    "memory": (4, "want of memory"),
}
"""By cause, gravest first: the exit code and the words for work that was left undone."""
QUIET_SECONDS = 1.0
"""Work that ends sooner shows no progress bar, which would only flicker."""
SECONDS_BETWEEN_LINES = 5.0
"""Where there is no terminal to redraw, as in a log."""

warned_early: set[str] = set()
"""The warnings that could not wait for the result, and are not repeated after it."""


@dataclass(frozen=True)
class Output:
    """Where a command's findings go, as ``--json``, ``--out`` and ``--report`` ask."""

    json: bool = False
    out: Path | None = None
    report: Path | None = None
    inputs: Sequence[Model | str | Path | None] = ()
    """The models, files and solver profile that the command uses. No output may replace one."""

    def deliver(self, work: Callable[[], Findings], *, whole: bool = False) -> Findings:
        """Check the destinations, do the work, and only then print and write."""
        self.check(self.out, TABLE_ENDINGS)
        self.check(self.report, (".html", ".htm"), self.out)
        warned_early.clear()
        with _showing_progress():
            findings = work()
        if self.json:
            print(findings.to_json())
        else:
            from mdp_maint.report.terminal import show

            show(findings.document(), whole=whole)
        for warning in findings.warnings:
            if warning not in warned_early:
                tell(f"warning: {warning}")
        if self.out is not None and _has_no_policy(findings):
            tell(f"{self.out} is not written, as there is no policy")
        elif self.out is not None:
            with interruptible():
                findings.save(self.out)
            tell(f"wrote {self.out}")
        if self.report is not None:
            with _showing_progress():
                findings.to_html(self.report)
            tell(f"wrote {self.report}")
        status = getattr(findings, "status", "")
        if status in EXIT_CODES:
            if self.json and status == "infeasible":
                tell(findings.headline)
            raise Exit(EXIT_CODES[status])
        return findings

    def check(self, path: Path | None, endings: Sequence[str], *outputs: Path | None) -> None:
        """Refuse a destination that cannot be written, or is an input or one of the ``outputs``."""
        if path is not None:
            check_writable(path, endings)
        self.check_distinct(path, *outputs)

    def check_distinct(self, path: Path | None, *outputs: Path | None) -> None:
        """Refuse a destination that is an input or one of the ``outputs``."""
        if path is not None:
            refuse_overwrite(path, [*self._input_files(), *filter(None, outputs)])

    def _input_files(self) -> Iterator[str | Path]:
        profiles = shipped("solvers")
        for each in self.inputs:
            yield from [each] if isinstance(each, str | Path) else files_of(each)
            if isinstance(each, str) and each in profiles:
                yield profiles[each]


def exit_if_failed(findings: Findings, noun: str) -> None:
    """End with an error if points or draws failed for a reason other than their own values."""
    for cause, (code, words) in FAILURES.items():
        if count := findings.metrics["failed"].get(cause):
            tell(f"error: the results lack {counted(count, noun)}, through {words}.")
            raise Exit(code)


def _has_no_policy(findings: Findings) -> bool:
    return isinstance(findings, Result) and (
        findings.status == "infeasible"
        or (math.isnan(findings.objective) and not len(findings.policy.to_table()))
    )


def tell(text: str) -> None:
    """Print beside the results, on standard error."""
    sys.stdout.flush()
    print(printable(text), file=sys.stderr)


@contextmanager
def _showing_progress() -> Iterator[None]:
    """Show the progress of long work on standard error: a bar on a terminal, or else lines."""
    started = last_line = time.monotonic()
    bar: Any = None

    def listener(text: str, share_done: float | None) -> None:
        nonlocal bar, last_line
        now = time.monotonic()
        if not sys.stderr.isatty():
            if now - last_line > SECONDS_BETWEEN_LINES:
                last_line = now
                share = "" if share_done is None else f" ({share_done:.0%})"
                print(printable(text) + share, file=sys.stderr)
        elif now - started > QUIET_SECONDS:
            bar = bar or stack.enter_context(_progress_bar())
            task = bar.tasks[0]
            task.total = None if share_done is None else 1.0
            bar.update(task.id, description=printable(text), completed=share_done or 0.0)

    with ExitStack() as stack, listening(listener):
        yield


def _progress_bar() -> Any:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    bar.add_task("", total=None)
    return bar
