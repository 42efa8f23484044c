"""What OpenStreetMap XML from editors, Overpass and OSMnx holds that pyosmium refuses or does not see."""

import html
import mmap
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from mlneigs_loaders.base import xml_files
from mlneigs_loaders.base.files import File
from mlneigs_loaders.base.job import Job

_DELETION = re.compile(rb"""=\s*["'](?:delete|false)["']""")
_ROOT = re.compile(rb"<osm\b([^>]*)>")
_VERSION = re.compile(rb"""\sversion\s*=\s*["']0\.6["']""")
_NOT_NEEDED = re.compile(rb"<member\b[^<>]*(?<!/)>(?:[^<]*+<nd\b[^<>]*>)*+[^<]*</member>|<center\b[^<>]*/>")
_REMARK = re.compile(rb"<remark>([^<]{1,300})")
_POSITION = re.compile(rb"<nd\s[^<>]*lat\s*=")


@dataclass
class Inspected:
    """A file that pyosmium accepts, and the objects that an editor has marked as deleted, which are still in it."""

    file: File
    deleted: dict[str, set[int]] = field(default_factory=lambda: {"node": set(), "way": set()})

    def see(self, element: str, attributes: xml_files.Attributes) -> None:
        if element in self.deleted:
            is_deleted = attributes.get("action") == "delete" or attributes.get("visible") == "false"
            (self.deleted[element].add if is_deleted else self.deleted[element].discard)(int(attributes.get("id", 0)))


def inspected(file: File, job: Job) -> Inspected:
    found = Inspected(file)
    with _content(file) as data:
        if remark := _REMARK.search(data, max(0, len(data) - 2**16)):
            words = " ".join(html.unescape(remark[1].decode(errors="replace")).split())
            job.warn(f'Overpass ended it with "{words}", so it may be incomplete. Download it again.')
        if _DELETION.search(data):
            xml_files.walk(file, found.see)
        root = _ROOT.search(data)
        if root and (not _VERSION.search(root[1]) or data.find(b"</member>") >= 0 or data.find(b"<center") >= 0):
            found.file = replace(file, path=file.scratch / "plain.osm")
            with found.file.path.open("wb") as copy:
                copy.write(data[: root.start()] + b'<osm version="0.6"' + b"/" * root[1].endswith(b"/") + b">")
                copy.writelines(_needed(data, root.end()))
    return found


def has_positions_on_ways(file: File) -> bool:
    with _content(file) as data:
        return _POSITION.search(data) is not None


def _needed(data: mmap.mmap, start: int) -> Iterator[bytes]:
    """Leave out the shapes of relations and the centres of ways, which Overpass adds."""
    for match in _NOT_NEEDED.finditer(data, start):
        yield data[start : match.start()]
        start = match.end()
    yield from (data[at : at + 2**24] for at in range(start, len(data), 2**24))


@contextmanager
def _content(file: File) -> Iterator[mmap.mmap]:
    with file.path.open("rb") as content, mmap.mmap(content.fileno(), 0, access=mmap.ACCESS_READ) as data:
        yield data
