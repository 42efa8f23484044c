"""Neo4j's jars: pinned, fetched at first use and checked before every start."""

import hashlib
import os
import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import platformdirs

from mlneigs.base.errors import InstallError
from mlneigs.base.observer import SILENT, Observer
from mlneigs.server.locks import exclusive

if TYPE_CHECKING:
    from mlneigs.server.download import Downloader

NEO4J_VERSION = "5.26.30"
PINS = Path(__file__).with_name("jars.txt")

_ATTEMPTS = 3
_THREADS = 6
_WAY_OUT = "Try again, or set NEO4J_URI to use a server of your own."


class Jar(NamedTuple):
    sha256: str
    group: str
    name: str
    version: str
    classifier: str = ""

    @property
    def file(self) -> str:
        return "-".join(filter(None, self[1:])) + ".jar"

    @property
    def address(self) -> str:
        """Its path in a Maven repository."""
        file = "-".join(filter(None, self[2:]))
        return f"{self.group.replace('.', '/')}/{self.name}/{self.version}/{file}.jar"


def pinned_jars() -> list[Jar]:
    pins = (line.split() for line in PINS.read_text(encoding="utf-8").splitlines() if not line.startswith("#"))
    return [Jar(digest, *coordinates.split(":")) for digest, coordinates in pins]


def jar_folder() -> Path:
    cache = os.environ.get("MLNEIGS_CACHE") or platformdirs.user_cache_path("mlneigs", appauthor=False)
    return Path(cache).expanduser().absolute() / f"neo4j-{NEO4J_VERSION}"


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def install(jars: Sequence[Jar], folder: Path, observer: Observer = SILENT) -> list[Path]:
    """Return the path of each jar in `folder`, having fetched those that are missing or damaged."""
    try:
        if wanted := _wanted(jars, folder):
            folder.mkdir(parents=True, exist_ok=True)
            with exclusive(folder / "lock", observer, "Waiting for another command that is fetching Neo4j."):
                _fetch_all(_wanted(wanted, folder), folder, observer)
    except OSError as error:
        raise InstallError(
            f"Cannot install Neo4j in {folder}: {error.strerror or error}. Set MLNEIGS_CACHE to another folder."
        ) from error
    return [folder / jar.file for jar in jars]


def _wanted(jars: Sequence[Jar], folder: Path) -> list[Jar]:
    return [jar for jar in jars if not (folder / jar.file).is_file() or sha256(folder / jar.file) != jar.sha256]


def _fetch_all(jars: Sequence[Jar], folder: Path, observer: Observer) -> None:
    from jgo.constants import MAVEN_CENTRAL_URL

    from mlneigs.server.download import Downloader

    repository = (os.environ.get("MLNEIGS_MAVEN_MIRROR") or MAVEN_CENTRAL_URL).rstrip("/")
    scratch = folder / "partial"
    scratch.mkdir(exist_ok=True)
    pool, downloader = ThreadPoolExecutor(_THREADS), Downloader(observer)
    try:
        fetches = [pool.submit(_fetch, downloader, repository, jar, scratch) for jar in jars]
        for done, fetched in enumerate(as_completed(fetches), 1):
            fetched.result()
            observer.step(f"Fetching Neo4j Community {NEO4J_VERSION}, once", done, len(jars))
    finally:
        downloader.cancelled.set()
        pool.shutdown(cancel_futures=True)
        shutil.rmtree(scratch, ignore_errors=True)


def _fetch(downloader: "Downloader", repository: str, jar: Jar, scratch: Path) -> None:
    """Download into `scratch`, and move the jar up to its folder only when its checksum is right."""
    from mlneigs.server.download import DownloadError

    for _ in range(_ATTEMPTS):
        try:
            downloader.download(f"{repository}/{jar.address}", downloaded := scratch / jar.file)
        except DownloadError as error:
            fault = str(error)
            if error.is_final:
                break
            continue
        if sha256(downloaded) == jar.sha256:
            downloaded.replace(scratch.parent / jar.file)
            return
        fault = "its checksum is not the pinned one"
    raise InstallError(f"Cannot fetch {jar.name} {jar.version} for the local Neo4j: {fault}. {_WAY_OUT}")
