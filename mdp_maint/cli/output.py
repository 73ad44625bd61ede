"""Where a command's findings go: the screen, JSON, a table and a report."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from typer import Exit

from mdp_maint.cli.progress import showing_progress
from mdp_maint.core.building.listing import Listing
from mdp_maint.core.errors import InputError
from mdp_maint.core.findings import Findings
from mdp_maint.core.model import Model, tables_in
from mdp_maint.core.wording import printable
from mdp_maint.files.writing import TABLE_ENDINGS, check_writable

EXIT_CODES = {"infeasible": 3, "limit": 4}


@dataclass(frozen=True)
class Output:
    json: bool = False
    out: Path | None = None
    report: Path | None = None
    inputs: Sequence[Model | str | Path | None] = ()
    """The models and files that the command reads, which an output must not replace."""

    def deliver(self, work: Callable[[], Findings], *, whole: bool = False) -> Findings:
        """Check the destinations, do the work, and only then print and write."""
        self.check(self.out, TABLE_ENDINGS)
        self.check(self.report, (".html", ".htm"))
        with showing_progress():
            findings = work()
        if self.json:
            print(findings.to_json())
        else:
            from mdp_maint.report.terminal import show

            show(findings, whole=whole)
        for warning in findings.warnings:
            tell(f"warning: {warning}")
        status = getattr(findings, "status", "")
        if self.out is not None and status != "infeasible":
            findings.save(self.out)
            tell(f"wrote {self.out}")
        if self.report is not None:
            with showing_progress():
                findings.to_html(self.report)
            tell(f"wrote {self.report}")
        if status in EXIT_CODES:
            if self.json and status == "infeasible":
                tell(findings.headline)
            raise Exit(EXIT_CODES[status])
        return findings

    def check(self, path: Path | None, endings: Sequence[str]) -> None:
        if path is not None:
            check_writable(path, endings)
            if path.resolve() in _files_in(self.inputs):
                raise InputError(str(path), "this command uses that file", "choose another name")


def _files_in(inputs: Iterable[Any]) -> Iterator[Path]:
    for each in inputs:
        if isinstance(each, str | Path):
            yield Path(each).resolve()
        else:
            yield from (table.path for table in tables_in(each) if table.path)
            parts = vars(each).values() if isinstance(each, Model) else ()
            yield from (part.path for part in parts if isinstance(part, Listing) and part.path)


def tell(text: str) -> None:
    """Print beside the results, on standard error."""
    sys.stdout.flush()
    print(printable(text), file=sys.stderr)
