"""Runs every command and code block of the manual, and the examples."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest

import mdp_maint as mm

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
TIMING = re.compile(r"within \S+ of this|[\d.]+ s\)")


def relative(path):
    return str(path.relative_to(ROOT))


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "models", tmp_path / "models")
    monkeypatch.chdir(tmp_path)


def commands(block):
    """Yield the words of each command, and its exit code, which a comment may give."""
    for line in block.replace("\\\n", " ").splitlines():
        if line.startswith("mdp-maint "):
            code = re.search(r"# .*exits? (\d)", line)
            yield shlex.split(line, comments=True)[1:], int(code[1]) if code else 0


def flowed(text):
    return " ".join(TIMING.sub("", text).split())


@pytest.mark.parametrize("page", PAGES, ids=relative)
def test_the_blocks_of_a_page_run_and_print_what_it_shows(cli, capsys, page):
    names, printed = {"__name__": __name__}, ""
    for language, title, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            Path(title).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(compile(block, relative(page), "exec"), names)
            printed += capsys.readouterr().out
        elif language == "sh":
            for words, code in commands(block):
                run = cli(*words[: words.index(">") if ">" in words else None])
                assert run.code == code, f"{words}: {run.err}"
                printed += run.out + run.err
                if ">" in words:
                    Path(words[-1]).write_text(run.out, encoding="utf-8")
        elif language == "text" and printed:
            lines = [flowed(line.strip(". ")) for line in block.splitlines()]
            assert [line for line in lines if line not in flowed(printed)] == []


@pytest.mark.parametrize("page", PAGES, ids=relative)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=relative)
def test_an_example_runs(script, capsys):
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out


def test_the_file_reference_is_what_the_schemas_say():
    made = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))["page"]()
    assert (ROOT / "docs" / "reference.md").read_text(encoding="utf-8") == made, "make reference"


def test_the_stub_of_the_keys_is_what_the_schemas_say():
    made = runpy.run_path(str(ROOT / "docs" / "make_stub.py"))
    assert made["STUB"].read_text(encoding="utf-8") == made["stub"](), "make reference"


def test_the_api_page_names_the_whole_api():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in mm.__all__ if f"`{getattr(mm, name).__name__}" not in text] == []
