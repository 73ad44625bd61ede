"""The self-contained HTML report, and the shorter form that notebooks show."""

from collections.abc import Iterable
from html import escape
from importlib import resources

from mdp_maint.core.document import Document
from mdp_maint.core.figures import Figure
from mdp_maint.core.table import Table
from mdp_maint.core.wording import printable
from mdp_maint.report.cells import numeric_columns, table_caption, text_rows

ROWS_IN_REPORT, ROWS_IN_NOTEBOOK = 200, 25
"""Longer tables are cut short, as a saved table is the place for every row."""
SHORT_TABLE_ROWS = 20
"""A table of no more rows may come before the figures, and is not split over pages."""
CONTENT_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
"""The page needs nothing from outside; as a second guard, the browser is told to load nothing."""


def page(document: Document) -> str:
    """Return the whole report, with its details computed and its figures as inline SVG."""
    details = document.details()
    style = resources.files("mdp_maint.report").joinpath("report.css").read_text(encoding="utf-8")
    title = document.title or "mdp_maint report"
    leading = [each for each in document.tables if each.terminal and len(each) <= SHORT_TABLE_ROWS]
    return _lines(
        "<!DOCTYPE html>",
        '<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{CONTENT_POLICY}">',
        '<link rel="icon" href="data:,">',
        _tag("title", title),
        f"<style>\n{style}</style></head><body><main>",
        _tag("h1", title),
        _summary(document),
        *(_table(table, ROWS_IN_REPORT) for table in leading),
        *map(_figure, details.figures),
        *(_table(table, ROWS_IN_REPORT) for table in document.tables if table not in leading),
        *(_table(table, ROWS_IN_REPORT) for table in details.tables),
        "<footer>Made with mdp_maint.</footer></main></body></html>",
    )


def fragment(document: Document) -> str:
    """Return the sentences and the screen's tables for a notebook, without computing details."""
    tables = (_table(table, ROWS_IN_NOTEBOOK, "h4") for table in document.tables if table.terminal)
    # These classes stop MathJax from reading the dollars of cost units as mathematics.
    opening = '<div class="tex2jax_ignore mathjax_ignore">'
    return _lines(opening, _tag("h3", document.title), _summary(document), *tables, "</div>")


def _lines(*parts: str) -> str:
    return "\n".join(part for part in parts if part) + "\n"


def _tag(name: str, text: str, css: str = "") -> str:
    attribute = f' class="{css}"' if css else ""
    return f"<{name}{attribute}>{escape(printable(text))}</{name}>" if text else ""


def _summary(document: Document) -> str:
    return _lines(
        f'<section class="answer"><p class="headline">{_tag("strong", document.headline)}</p>',
        *(_tag("p", note) for note in document.notes),
        _tag("p", document.proof, "proof"),
        "</section>",
        *(_tag("p", f"Warning: {warning}", "warning") for warning in document.warnings),
    )


def _table(table: Table, max_rows: int, heading: str = "h2") -> str:
    if not len(table):
        return ""
    numeric = numeric_columns(table, max_rows)

    def row(tag: str, cells: Iterable[str]) -> str:
        tags = (
            _tag(tag, cell or " ", "number" if flush_right else "")
            for cell, flush_right in zip(cells, numeric, strict=True)
        )
        return f"<tr>{''.join(tags)}</tr>"

    # With spaces a header can wrap. One with a dot is a key, and stays as it is typed.
    headers = (name if "." in name else name.replace("_", " ") for name in table.columns)
    return _lines(
        f'<section class="{"short" if len(table) <= SHORT_TABLE_ROWS else "long"}">',
        _tag(heading, table.title),
        f'<div class="scroll"><table><thead>{row("th", headers)}</thead><tbody>',
        *(row("td", cells) for cells in text_rows(table, max_rows)),
        "</tbody></table></div>",
        _tag("p", table_caption(table, max_rows), "caption"),
        "</section>",
    )


def _figure(figure: Figure) -> str:
    from mdp_maint.report.drawing import svg

    # Drawn twice, because a wide chart shrunk to a phone has unreadable labels.
    return _lines(
        "<figure>",
        _tag("h2", figure.title),
        f'<div class="wide">{svg(figure, narrow=False)}</div>',
        f'<div class="narrow">{svg(figure, narrow=True)}</div>',
        _tag("figcaption", figure.caption, "caption"),
        "</figure>",
    )
