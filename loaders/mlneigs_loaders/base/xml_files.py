"""XML read as a stream, with no entities and a limit on nesting."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NoReturn
from xml.parsers import expat

from mlneigs.base.errors import InputError
from mlneigs.base.files import marked_encoding, too_deep
from mlneigs.base.limits import MAX_NESTING
from mlneigs_loaders.base.files import File
from mlneigs_loaders.base.job import ReadJob

Attributes = dict[str, str]

WAY_OUT = "Check that the file is complete; if it is in a legacy code page, give --encoding."


class _FoundError(Exception):
    """Ends a walk early."""


def walk(
    file: File,
    start: Callable[[str, Attributes], object],
    end: Callable[[str], object] | None = None,
    text: Callable[[str], object] | None = None,
) -> None:
    """Call `start` and `end` with each element's name, less any prefix, and `text` with the text between."""
    depth = 0

    def enter(name: str, attributes: Attributes) -> None:
        nonlocal depth
        depth += 1
        if depth > MAX_NESTING:
            raise too_deep(file.name)
        start(name.rpartition(":")[2], attributes)

    def leave(name: str) -> None:
        nonlocal depth
        depth -= 1
        if end:
            end(name.rpartition(":")[2])

    def refuse_entity(name: str, *_: object) -> NoReturn:
        raise InputError(
            f'{file.name} declares the XML entity "{name}". Entities are not expanded: remove the DOCTYPE.'
        )

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = enter, leave, text
    parser.EntityDeclHandler = refuse_entity
    try:
        with file.path.open("rb") as content:
            while block := content.read(2**22):
                parser.Parse(block, False)
            parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise InputError(f"{file.name} is not valid XML: {error}. {WAY_OUT}") from None


def root_name(file: File) -> str:
    """Name the outermost element. Entities are declared before it, so a file that has any is refused here."""
    names = []

    def found(name: str, _: Attributes) -> NoReturn:
        names.append(name)
        raise _FoundError

    with suppress(_FoundError):
        walk(file, found)
    return names[0]


def as_utf8(file: File, job: ReadJob) -> File:
    """Return a copy in UTF-8 if the file is in another encoding, or if its declaration does not come first."""
    head = file.head_text()
    declared = re.match(r"""\s*<\?xml[^>]*encoding\s*=\s*["']([^"']*)""", head)
    encoding = job.options.encoding or (declared[1] if declared else "utf-8")
    if marked_encoding(file.head()) in (None, "utf-8-sig") and encoding.lower() == "utf-8" and head.startswith("<"):
        return file
    if encoding.lower().startswith("utf"):  # An editor that saves in another Unicode form leaves the declaration as is.
        encoding = "utf-8"
    text = file.text(replace(job, options=replace(job.options, encoding=encoding)))
    copy = file.scratch / "utf8.xml"
    copy.write_text(re.sub(r"\A\s*<\?xml[^>]*>", "", text), encoding="utf-8", errors="replace")
    return replace(file, path=copy)
