import base64
import shutil

import pytest

import mdp_maint as mm
from mdp_maint.models.registry import KINDS
from tests.report.browser import opened
from tests.starters import HOSTILE, hostile_starter

DESKTOP, PHONE = 1200, 375
LABELS = "[...document.querySelectorAll('svg text')].filter(t => t.checkVisibility())"
SMALLEST_LABEL = f"""Math.min(...{LABELS}.map(t => {{
    const scale = t.getScreenCTM();
    return parseFloat(getComputedStyle(t).fontSize) * Math.hypot(scale.a, scale.b);
}}))"""
CLIPPED_LABELS = f"""{LABELS}.filter(t => {{
    const box = t.getBoundingClientRect(), frame = t.closest('svg').getBoundingClientRect();
    return box.width > 0 && (box.left < frame.left - 2 || box.right > frame.right + 2
        || box.top < frame.top - 2 || box.bottom > frame.bottom + 2);
}}).map(t => t.textContent)"""


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("Chromium is not installed")
    with opened(program, tmp_path_factory.mktemp("profile")) as tab:
        yield tab


@pytest.mark.parametrize("kind", KINDS)
def test_the_report_is_readable_prints_and_asks_for_nothing(tab, tmp_path, kind):
    page = tmp_path / "report.html"
    mm.solve(hostile_starter(kind, tmp_path)).to_html(page)
    for width in (PHONE, DESKTOP):
        requests = tab.open(page, width)
        assert [url for url in requests if not url.startswith("data:")] == [page.as_uri()]
        assert tab.value("document.documentElement.scrollWidth") <= width
        assert tab.value(f"{LABELS}.length") > 10
        assert tab.value(SMALLEST_LABEL) >= 8
        assert tab.value(CLIPPED_LABELS) == []
    assert tab.value("document.querySelectorAll('script').length") == 0
    assert tab.value("document.querySelector('h1').textContent") == HOSTILE
    assert "Which inputs matter" in tab.value("document.body.innerText")

    printed = base64.b64decode(tab.call("Page.printToPDF")["data"])
    assert 1 <= printed.count(b"/Type /Page\n") <= 12
    tab.call("Emulation.setEmulatedMedia", media="print")
    tab.open(page, 720)  # the width of A4 inside its margins
    assert tab.value("document.documentElement.scrollWidth") <= 720
    tab.call("Emulation.setEmulatedMedia", media="")
