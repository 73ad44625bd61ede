"""Provides `mdp_maint.core.ports.Report`."""

from typing import Any

from mdp_maint.core.findings import Findings
from mdp_maint.report.html import fragment, page
from mdp_maint.report.terminal import text

__all__ = ["fragment", "page", "plot", "text"]


def plot(findings: Findings) -> list[Any]:
    from mdp_maint.report.drawing import draw

    return [draw(figure, titled=True) for figure in findings.details().figures]
