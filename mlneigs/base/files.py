"""Reading text, JSON and TOML however an editor saved them, and writing files that appear whole or not at all."""

import codecs
import gc
import json
import os
import re
import secrets
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain, islice
from pathlib import Path
from typing import Any

from mlneigs.base.errors import InputError, OutputError
from mlneigs.base.limits import MAX_DOCUMENT_BYTES, MAX_NESTING

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gb18030", "big5")
_WESTERN_LETTERS = frozenset("àáâãäåæçèéêëìíîïñòóôõöøùúûüßœ")
_LONG_TOML_KEY = re.compile(
    rf"""(?:^|[{{,])[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){{{MAX_NESTING}}}""", re.M
)


def read_text(
    path: str | Path,
    *,
    encoding: str | None = None,
    limit: int = MAX_DOCUMENT_BYTES,
    on_guess: Callable[[str], None] | None = None,
) -> str:
    """Read a text file of at most `limit` bytes. See `decode` for the rest."""
    return decode(read_bytes(path, limit), str(path), encoding=encoding, on_guess=on_guess)


def read_bytes(path: str | Path, limit: int) -> bytes:
    try:
        with Path(path).open("rb") as file:
            check_size(Path(path).stat().st_size, limit, str(path))
            data = file.read(limit + 1)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    check_size(len(data), limit, str(path))
    return data


def unreadable(path: str | Path, error: Exception) -> InputError:
    """Word the error for a file that the system cannot open."""
    if isinstance(error, FileNotFoundError):
        return InputError(f"{path}: there is no such file. Check the name and the folder.")
    return InputError(
        f"Cannot read {path}: {getattr(error, 'strerror', None) or error}. Give a file that you may read."
    )


def check_size(size: int, limit: int, name: str) -> None:
    if size > limit:
        raise InputError(f"{name} holds more than the limit of {limit / 2**20:,.0f} MiB. Give a smaller file.")


def decode(
    data: bytes, name: str, *, encoding: str | None = None, on_guess: Callable[[str], None] | None = None
) -> str:
    """Return text without its byte-order mark and with every line end as a line feed.

    Bytes that are not Unicode can only be guessed at. With `on_guess` the likeliest code page is used and a sentence
    saying so is passed to it; without, they are refused.
    """
    stated = marked_encoding(data) or encoding
    try:
        text = data.decode(stated or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        fault = f"{name} is not {stated or 'UTF-8'} text (line {line} has the byte 0x{data[error.start]:02X})"
        guess = None if stated or _is_mostly_utf8(data) else _code_page(data)
        if guess is None or on_guess is None:
            seems = f"; it appears to be in the code page {guess}" if guess else ""
            raise InputError(f"{fault}{seems}. Save it with the encoding UTF-8.") from None
        on_guess(f"{fault}, so it was read as {guess}.")
        text = data.decode(guess)
    except (LookupError, ValueError):
        raise InputError(f'{name}: "{encoding}" is not a text encoding. Try utf-8, cp1252 or cp932.') from None
    if "\0" in text:
        raise InputError(f"{name} holds binary data, not text. Save it as plain text with the encoding UTF-8.")
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def marked_encoding(data: bytes) -> str | None:
    """Name the encoding that a byte-order mark shows, or the zero bytes of UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 20:
            return encoding
    return None


def _is_mostly_utf8(data: bytes) -> bool:
    """Tell UTF-8 with a stray byte, all of whose accents a code page would garble."""
    text = data[: 2**24].decode(errors="replace")
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * text.count("\ufffd") > 0


def _code_page(data: bytes) -> str | None:
    """Return the likeliest code page that can decode `data`, judged by the words that are not ASCII."""
    from charset_normalizer import from_bytes

    sample = b"\n".join(islice((line for line in data.splitlines() if not line.isascii()), 1000))[: 2**17]
    words = b" ".join(word for word in re.findall(rb"[A-Za-z\x80-\xff]+", sample) if not word.isascii())
    matches = (match for part in (words, sample) for match in from_bytes(part, cp_isolation=list(_CODE_PAGES)))
    western = ["cp1252"] if _is_western(words) else []
    for encoding in chain(western, (match.encoding for match in matches), _CODE_PAGES):
        with suppress(UnicodeDecodeError):
            data.decode(encoding)
            return encoding
    return None


def _is_western(words: bytes) -> bool:
    """Western text is recognised by rule, because statistics mistake its few accents for other alphabets."""
    letters = [letter for letter in words.decode("cp1252", "replace").lower() if letter.isalpha()]
    accents = [letter for letter in letters if not letter.isascii()]
    has_foreign_run = re.search(rb"[\x80-\xff]{4}|[\xa3\xb3\xb9\xbf][a-z\xe0-\xff]", words)
    return len(accents) <= len(letters) / 2 and _WESTERN_LETTERS.issuperset(accents) and not has_foreign_run


def parse_json(text: str, name: str) -> Any:
    """Parse JSON that is nested at most `MAX_NESTING` deep. `name` is the file, for errors."""
    return _parsed(json.loads, text, name, "JSON")


def parse_toml(text: str, name: str) -> dict[str, Any]:
    """Parse TOML that is nested at most `MAX_NESTING` deep. `name` is the file, for errors."""
    if _LONG_TOML_KEY.search(text):  # The parser's time and memory grow with the square of a dotted key's length.
        raise too_deep(name)
    document: dict[str, Any] = _parsed(tomllib.loads, text, name, "TOML")
    return document


def too_deep(name: str) -> InputError:
    return InputError(
        f"{name} is nested deeper than the limit of {MAX_NESTING} levels. Check that it is the right file."
    )


def _parsed(parse: Callable[[str], Any], text: str, name: str, language: str) -> Any:
    try:
        document = parse(text)
    except RecursionError:
        raise too_deep(name) from None
    except ValueError as error:
        raise InputError(f"{name} is not valid {language}: {error}.{_way_out(text, str(error))}") from None
    level = [document]
    for _ in range(MAX_NESTING):
        inner = (item.values() if isinstance(item, dict) else item for item in level if isinstance(item, dict | list))
        if not (level := [value for values in inner for value in values if isinstance(value, dict | list)]):
            return document
    raise too_deep(name)


def _way_out(text: str, fault: str) -> str:
    """Quote the line at fault, and name the usual causes."""
    found = re.search(r"line (\d+)", fault)
    lines = text.split("\n")
    line = lines[int(found[1]) - 1].strip() if found and int(found[1]) <= len(lines) else ""
    if not line or len(line) > 200:
        return " Correct it, or check that the file is complete."
    if re.search("[\u2018\u2019\u201c\u201d\u201e]", line):
        return f" Use straight quotes in: {line}"
    if "\xa0" in line:
        return f" Replace the no-break space in: {line}"
    if re.search(r"=\s*-?\d+,\d", line):
        return f" Use a decimal point, not a comma, in: {line}"
    if "\\" in line:
        return f" Use / or a doubled backslash in: {line}"
    return f" Correct this line: {line}"


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which replaces `path` when the block ends without an error."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{secrets.token_hex(4)}.partial{target.suffix}")
    try:
        if Path(path).exists() and not Path(path).is_file():  # A device or a pipe must not be renamed over.
            yield Path(path)
            return
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OutputError(f"Cannot write {path}: {error.strerror or error}. Nothing there was changed.") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text atomically, with its line ends as given."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def check_writable(path: str | Path) -> None:
    """Refuse an output path before the work that would fill it."""
    target = Path(path)
    if target.is_dir():
        raise OutputError(f"Cannot write {path}: it is a folder. Give a file name.")
    if not target.parent.is_dir():
        raise OutputError(f"Cannot write {path}: there is no folder {target.parent}. Create it first.")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise OutputError(f"Cannot write {path}: permission denied. Choose another place.")


def spreadsheet_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula. A negative whole number is none."""
    is_number = text.startswith("-") and text[1:].isdecimal()
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) and not is_number else text


@contextmanager
def collector_paused() -> Iterator[None]:
    """Pause the garbage collector, which would else search again and again while a large file is read into tuples."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
