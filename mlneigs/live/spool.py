"""Runs and draws that wait to be stored: a file for each, written before its answer is sent."""

import hashlib
import json
import re
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal, NamedTuple

from mlneigs.base.files import replacing, write_text
from mlneigs.network import Network, Source
from mlneigs.network.array_file import read_arrays, write_arrays
from mlneigs.solution import Solution

_NAME = re.compile(r"(\d{19})\.(.+)\.(run|draw)\.json")


class Entry(NamedTuple):
    nanoseconds: int
    run: str
    kind: Literal["run", "draw"]

    @property
    def name(self) -> str:
        return f"{self.nanoseconds}.{self.run}.{self.kind}.json"

    @property
    def at(self) -> datetime:
        return datetime.fromtimestamp(self.nanoseconds // 1000 / 1e6, UTC)


class Spool:
    """A run's file is an ordinary result file. Its roads lie beside it, for they may be edited before it is stored."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._unwritten: dict[Entry, str] = {}

    @property
    def is_safe(self) -> bool:
        """False while something that waits could not be written, and is in memory only."""
        return not self._unwritten

    def add_run(self, solution: Solution, network: Network) -> Entry:
        self.add_network(network, solution.source.fingerprint)
        return self._add(solution.run, "run", solution.to_dict())

    def add_draw(self, run: str, plan: int, seed: int | None) -> Entry:
        return self._add(run, "draw", {"plan": plan + 1, "seed": None if seed is None else str(seed)})

    def add_network(self, network: Network, fingerprint: str | None) -> None:
        """`fingerprint` is that of the rules under which the roads will be asked for."""
        with suppress(OSError):
            if not (path := self._roads(network.source.stored, fingerprint)).exists():
                self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                with replacing(path) as scratch:
                    write_arrays(network, scratch)

    def entries(self, kind: str | None = None, run: str | None = None) -> list[Entry]:
        """Return what waits, oldest first."""
        found = list(self._unwritten)
        with suppress(OSError):
            names = (_NAME.fullmatch(path.name) for path in self.folder.iterdir())
            found += [Entry(int(name[1]), name[2], name[3]) for name in names if name]  # type: ignore[arg-type]
        return sorted(entry for entry in found if kind in (None, entry.kind) and run in (None, entry.run))

    def read(self, entry: Entry) -> dict[str, Any] | None:
        """Return None if it has just been stored, or is damaged."""
        with suppress(OSError, ValueError, TypeError):
            return dict(json.loads(self._unwritten.get(entry) or (self.folder / entry.name).read_bytes()))
        return None

    def network(self, source: Source) -> Network | None:
        path = self._roads(source.stored, source.fingerprint)
        return read_arrays(path, replace(source, fingerprint=None)) if path.exists() else None

    def remove(self, entry: Entry) -> None:
        if self._unwritten.pop(entry, None) is None:
            (self.folder / entry.name).unlink(missing_ok=True)

    def set_aside(self, entry: Entry) -> Path:
        """Keep a file that is not to be stored."""
        (path := self.folder / "unstored" / entry.name).parent.mkdir(exist_ok=True)
        write_text(path, json.dumps(self.read(entry)))
        self.remove(entry)
        return path

    def keep_only(self, networks: Iterable[Network]) -> None:
        """Delete other roads, if nothing waits."""
        wanted = {self._roads(n.source.stored, own) for n in networks for own in (n.fingerprint, n.street_fingerprint)}
        with suppress(OSError):
            for path in set(self.folder.glob("[!.]*.npz")) - wanted:
                if not self.entries():
                    path.unlink()

    def _add(self, run: str, kind: Literal["run", "draw"], document: object) -> Entry:
        entry, text = Entry(time.time_ns(), run, kind), json.dumps(document)
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            write_text(self.folder / entry.name, text)
        except OSError:
            self._unwritten[entry] = text
        return entry

    def _roads(self, key: str | None, fingerprint: str | None) -> Path:
        return self.folder / f"{hashlib.sha256(f'{key} {fingerprint}'.encode()).hexdigest()[:16]}.npz"
