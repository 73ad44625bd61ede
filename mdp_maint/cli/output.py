"""Where a command's findings go: the screen, JSON, a table and a report."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from typer import Exit

from mdp_maint.cli.progress import showing_progress
from mdp_maint.cli.signals import interruptible
from mdp_maint.core.input_files import refuse_overwrite
from mdp_maint.core.model import Model, files_of
from mdp_maint.core.wording import counted, printable
from mdp_maint.files.shipped import shipped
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


@dataclass(frozen=True)
class Output:
    json: bool = False
    out: Path | None = None
    report: Path | None = None
    inputs: Sequence[Model | str | Path | None] = ()
    """The models, files and solver profile that the command uses. No output may replace one."""

    def deliver(self, work: Callable[[], Findings], *, whole: bool = False) -> Findings:
        """Check the destinations, do the work, and only then print and write."""
        self.check(self.out, TABLE_ENDINGS)
        self.check(self.report, (".html", ".htm"), self.out)
        with showing_progress():
            findings = work()
        if self.json:
            print(findings.to_json())
        else:
            from mdp_maint.report.terminal import show

            show(findings.document(), whole=whole)
        for warning in findings.warnings:
            tell(f"warning: {warning}")
        if self.out is not None and _has_no_policy(findings):
            tell(f"{self.out} is not written, as there is no policy")
        elif self.out is not None:
            with interruptible():
                findings.save(self.out)
            tell(f"wrote {self.out}")
        if self.report is not None:
            with showing_progress():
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
