"""Finding and parsing TOML: model files, solver profiles and values on the command line."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from mdp_maint.core.errors import Fault, InputError, suggest
from mdp_maint.core.schema import FORMAT
from mdp_maint.files.text import read_text

_PACKAGE = Path(__file__).resolve().parents[1]


def locate(name: str | Path, known: Mapping[str, Path], folder: Path | None = None) -> Path:
    """Return the user's file of that name if there is one, and otherwise the shipped one."""
    path = Path(name) if folder is None else folder / name
    try:
        if path.is_file():
            return path
    except (OSError, ValueError):
        return path  # reading it names the cause
    if str(name) in known:
        return known[str(name)]
    if Path(name).name == str(name) and not path.suffix and not path.is_dir():
        beside = [file.name for file in path.parent.glob("*.toml")]
        problem = "there is no such file, and nothing of that name is shipped"
        raise InputError(str(name), problem, suggest(name, [*beside, *known], most=30))
    return path


def read_toml(path: Path) -> dict[str, Any]:
    """Parse a model file or a profile. Refuse bad syntax, with a remedy, and later formats."""
    text = re.sub(r"\r+\n?", "\n", read_text(path))
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise _syntax_error(path, text, str(error)) from None
    version = content.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        problem = f"this file has format {version}, and this release reads up to {FORMAT}"
        raise InputError(f"{path}, format", problem, "upgrade mdp_maint")
    return content


def _syntax_error(path: Path, text: str, message: str) -> InputError:
    found = re.search(r" \(at line (\d+), column \d+\)", message)
    if not found:
        return InputError(str(path), f"not valid TOML: {message}", "close every quote and bracket")
    line = text.split("\n")[int(found[1]) - 1].strip()
    code = line.split("#")[0]
    if path.suffix.lower() in (".csv", ".tsv"):
        remedy = "this is a table: name it in a model file (see `mdp-maint new`), or use `fit`"
    elif re.search("[\u201c\u201d\u201e\u2018\u2019]", code):
        remedy = 'use straight quotes (")'
    elif re.search("[\u00a0\u2212\u2013\ufeff\u200b\u202f]", code):
        remedy = "retype the line: it holds a special space or dash"
    elif re.search(r"=\s*-?\d+,\d", code):
        remedy = "write numbers with a decimal point and no thousands separator"
    elif re.search(r'"[^"]*\\', code):
        remedy = "write paths with forward slashes, or in 'single quotes'"
    elif "overwrite" in message or "twice" in message:
        remedy = "give each key and section once"
    else:
        remedy = "write key = value, with text in quotes and true or false in lower case"
    problem = f"not valid TOML ({message[: found.start()]}): {line[:80]!r}"
    return InputError(f"{path}, line {found[1]}", problem, remedy)


@contextmanager
def faults_placed_in(path: Path) -> Iterator[None]:
    """Put the file's name before each fault that names only a key."""
    try:
        yield
    except InputError as error:
        raise InputError.of(
            fault
            if re.search(r"(?i)\.(csv|tsv|txt|xls\w?|ods|toml|drn|graphml)\b", fault.place)
            else Fault(f"{path}, {fault.place}".rstrip(", "), fault.problem, fault.remedy)
            for fault in error.faults
        ) from None


def parse_value(text: str) -> Any:
    """Read a TOML value. A bare word is text, since shells strip quotes; nothing is ``None``."""
    if not text.strip():
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        text = text.strip()
        if re.fullmatch(r"[-+]?(\.\d+|\d+\.)", text):
            return float(text)
        if re.fullmatch(r"\[[^\[\]{}]*\]", text):
            return [parse_value(item) for item in text[1:-1].split(",")]
        return text


def shipped(folder: Literal["models", "solvers"]) -> dict[str, Path]:
    """Return the files by name: from beside the package in a checkout, else from inside it."""
    root = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parent
    return {path.stem: path for path in sorted((root / folder).glob("*.toml"))}
