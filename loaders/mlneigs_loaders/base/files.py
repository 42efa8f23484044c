"""Network files on disk: unpacking within limits, and finding the files that belong together."""

import bz2
import errno
import gzip
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

from mlneigs.base.errors import InputError
from mlneigs.base.files import check_size, decode, marked_encoding, unreadable
from mlneigs.base.limits import MAX_EXPANSION, MAX_NETWORK_BYTES, MAX_TEXT_BYTES
from mlneigs_loaders.base.job import ReadJob

_ZIP = b"PK\x03\x04"
_OPENERS: dict[bytes, Callable[[Path], Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\0": lzma.open}
_PACKED_SUFFIX = re.compile(r"\.(gz|bz2|xz|zip)$", re.IGNORECASE)
_MAX_MEMBERS = 1000
_HEAD_BYTES = 2**16


@dataclass(frozen=True)
class File:
    """A file or folder to read."""

    name: str
    """What messages call it."""
    origin: Path
    """Where it lies among its siblings."""
    path: Path
    """Where its content is, unpacked."""
    scratch: Path
    """A folder that lasts as long as the read."""

    @property
    def plain_name(self) -> str:
        return plain_name(self.origin)

    def head(self) -> bytes:
        with self.path.open("rb") as content:
            return content.read(_HEAD_BYTES)

    def head_text(self) -> str:
        """Return the start of the file, decoded well enough to recognise it."""
        head = self.head()
        return head.decode(marked_encoding(head) or "utf-8", "replace").lstrip("\ufeff")

    def text(self, job: ReadJob) -> str:
        def on_guess(sentence: str) -> None:
            job.account.notes.append(f"{sentence} If names look wrong, give --encoding.")

        check_size(self.path.stat().st_size, MAX_TEXT_BYTES, self.name)
        return decode(self.path.read_bytes(), self.name, encoding=job.options.encoding, on_guess=on_guess)

    def members(self) -> list[Path]:
        """List the files in this folder."""
        return sorted(path for path in self.path.iterdir() if path.is_file() and not path.name.startswith("."))

    def member(self, path: Path) -> "File":
        return unpacked(path, self.scratch, str(Path(self.name, path.name)))

    def sibling(self, names: Iterable[str]) -> "File | None":
        """Open the first of these files that lies beside this one, in any letter case, compressed or not."""
        folder = replace(self, name=str(Path(self.name).parent), path=self.origin.parent)
        try:
            beside = {plain_name(path): path for path in reversed(folder.members()) if path.name != self.origin.name}
        except OSError:
            return None
        return next((folder.member(beside[name]) for name in names if name in beside), None)


@contextmanager
def opened(path: str | Path) -> Iterator[File]:
    """Yield a file or folder, unpacked if it is compressed. A ZIP archive becomes a folder."""
    with tempfile.TemporaryDirectory(prefix="mlneigs-") as scratch:
        try:
            yield unpacked(Path(path), Path(scratch), str(path))
        except OSError as error:
            if error.errno == errno.ENOSPC:
                raise InputError(f"There is no room to unpack {path} in {scratch}. Free some, or set TMPDIR.") from None
            raise unreadable(error.filename or path, error) from None


def unpacked(path: Path, scratch: Path, name: str) -> File:
    file = File(name, path, path, scratch)
    if "\0" in name:
        raise unreadable(name, FileNotFoundError())
    if path.is_dir():
        return file
    if not path.is_file():  # A pipe can be read only once.
        with path.open("rb") as pipe:
            file = replace(file, path=_copy(pipe, _new_folder(scratch) / "piped", name, MAX_TEXT_BYTES))
    check_size(file.path.stat().st_size, MAX_NETWORK_BYTES, name)
    head = file.head()
    opener = next((opener for magic, opener in _OPENERS.items() if head.startswith(magic)), None)
    room = min(MAX_NETWORK_BYTES, 2**26 + MAX_EXPANSION * file.path.stat().st_size)
    try:
        if opener:
            with opener(file.path) as content:
                return replace(file, path=_copy(content, _new_folder(scratch) / "unpacked", name, room))
        return _unzipped(file, room) if head.startswith(_ZIP) else file
    except InputError:
        raise
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        if getattr(error, "errno", None) == errno.ENOSPC:
            raise
        raise InputError(f"{name} cannot be unpacked: {error}. Fetch it again, or unpack it yourself.") from None


def _unzipped(file: File, room: int) -> File:
    """Only the last part of each member's path is used, so nothing lands outside the new folder."""
    folder = _new_folder(file.scratch)
    with zipfile.ZipFile(file.path) as archive:
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            raise InputError(f"{file.name} appears to be a workbook or an office document. Save the sheet as CSV.")
        members = [(PurePosixPath(info.filename.replace("\\", "/")).name, info) for info in archive.infolist()]
        members = [(name, info) for name, info in members if not info.is_dir() and name[:1] not in ("", ".")]
        if len(members) > _MAX_MEMBERS or len(dict(members)) < len(members):
            raise InputError(f"{file.name} holds many files, or two of one name. Unpack it and name the one to read.")
        _check_unpacked(sum(info.file_size for _, info in members), room, file.name)
        for name, info in members:
            with archive.open(info) as content:
                _copy(content, folder / name, file.name, room)
    return replace(file, path=folder)


def _copy(content: IO[bytes], target: Path, name: str, room: int) -> Path:
    with target.open("wb") as copy:
        while block := content.read(2**20):
            _check_unpacked(copy.tell() + len(block), room, name)
            copy.write(block)
    return target


def _check_unpacked(size: int, room: int, name: str) -> None:
    if size > room:
        raise InputError(
            f"{name} unpacks to more than {room / 2**20:,.0f} MiB. The limit is {MAX_NETWORK_BYTES / 2**20:,.0f} MiB, "
            f"and {MAX_EXPANSION} times the size of the compressed file. Check that it is a road network."
        )


def _new_folder(scratch: Path) -> Path:
    return Path(tempfile.mkdtemp(dir=scratch))


def plain_name(path: Path) -> str:
    """Return a file's name in lower case, without a suffix for compression."""
    return _PACKED_SUFFIX.sub("", path.name).lower()
