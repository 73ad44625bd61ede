"""Reading a user's file as text, in whichever encoding it was saved."""

import codecs
import re
from pathlib import Path

from mdp_maint.core.errors import InputError, suggest
from mdp_maint.core.input_files import record_read

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "cp950"]
SAVE_AS_TEXT = "save it again as UTF-8 text"


def read_text(path: str | Path) -> str:
    """Return a file's text, without any byte order mark."""
    return decode(read_bytes(Path(path)), str(path))[0]


def read_bytes(path: Path) -> bytes:
    """Return a file's bytes, and record it as an input. Every user's file is read through here."""
    try:
        record_read(path)
        if path.is_dir():
            raise InputError(str(path), "this is a folder", "name a file in it")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(str(path), "there is no such file", _nearest(path)) from None
    except (OSError, ValueError) as error:
        problem = f"the file cannot be read ({getattr(error, 'strerror', None) or error})"
        remedy = "check the path and its permissions, and close any program that has it open"
        raise InputError(str(path), problem, remedy) from None


def decode(data: bytes, place: str, encoding: str | None = None) -> tuple[str, str]:
    """Return the text, and the code page if one had to be inferred (otherwise "")."""
    declared = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    known = encoding or declared or _unmarked_utf16(data)
    inferred = ""
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        remedy = "name one such as utf-8, utf-16 or cp1252"
        raise InputError(place, f"{encoding!r} is not a known encoding", remedy) from None
    except ValueError as error:
        if known:
            raise InputError(place, f"the file is not valid {known} text", SAVE_AS_TEXT) from None
        loose = data.decode("utf-8", "replace")
        if len(re.findall("[^\x00-\x7f]", loose)) > 4 * loose.count("\ufffd"):
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            problem = "the file is UTF-8 but for a character in another encoding"
            raise InputError(f"{place}, line {line}", problem, "retype it") from None
        inferred = _code_page(data)
        text = data.decode(inferred, "replace")
    if re.search("[\x00-\x08]", text[:4096]) or "\x00" in text:
        raise InputError(place, "this is not a text file", SAVE_AS_TEXT)
    # Ctrl-Z is how some old programs end a file.
    return text.lstrip("\ufeff").rstrip("\x1a"), inferred


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _code_page(data: bytes) -> str:
    """Infer the code page of text that is not Unicode.

    Western text has accents among plain letters; other scripts have whole words of high bytes.
    Statistical detection is kept for the second case, since a few accents mislead it.
    """
    runs = re.findall(rb"[\x80-\xff]+", data[:1_000_000])
    if sum(len(run) for run in runs if len(run) > 3) <= sum(map(len, runs)) / 2:
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=_OTHER_SCRIPTS).best()
    return best.encoding if best else "cp1252"


def _nearest(path: Path) -> str:
    try:
        beside = [file.name for file in path.parent.iterdir()]
    except OSError:
        return f"check the path: there is no folder {path.parent}"
    remedy = suggest(path.name, beside)
    return remedy if remedy.endswith("?") else "check the path"
