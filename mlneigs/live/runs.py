"""Runs and their draws, wherever they are: in memory, in the spool or in Neo4j."""

import threading
from collections import OrderedDict
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any

from mlneigs.base.errors import DatabaseError, InputError
from mlneigs.live import limits
from mlneigs.live.link import Link, run_in_browser
from mlneigs.live.spool import Spool
from mlneigs.network import Network
from mlneigs.network.zones import name_of
from mlneigs.responding.stored_runs import RecordedDraw, record_of
from mlneigs.responding.timeline import ReplanDetails
from mlneigs.solution import Solution
from mlneigs.store.queries import plain

_WITH_GAMES = limits.SOLVES_AT_ONCE
"""So many of the latest runs keep their game, which is large and is soon built again."""
_LISTED = ("run", "created", "network", "scenario", "tactic", "method", "status", "lower", "upper", "plans", "zone")


@dataclass
class _Held:
    solution: Solution
    created: datetime
    draws: set[RecordedDraw] = field(default_factory=set)


@dataclass(frozen=True)
class History:
    draws: list[RecordedDraw]
    """Oldest first."""
    followed_by: list[str]
    is_stored: bool | None
    """None if Neo4j cannot say."""


class HeldRuns:
    def __init__(self, link: Link, spool: Spool) -> None:
        self._link, self._spool = link, spool
        self._held: OrderedDict[str, _Held] = OrderedDict()
        self._lock = threading.Lock()

    def add(self, solution: Solution, network: Network) -> None:
        self._hold(_Held(solution, self._spool.add_run(solution, network).at))

    def add_draw(self, solution: Solution, network: Network, plan: int, seed: int | None, *, is_stored: bool) -> None:
        """A run that is not stored, or has been deleted since it was solved, is stored now, so that the draw has it."""
        if not is_stored and not self._spool.entries("run", solution.run):
            self.add(solution, network)
        draw = RecordedDraw(plan, self._spool.add_draw(solution.run, plan, seed).at)
        if held := self._held.get(solution.run):
            held.draws.add(draw)

    def solution(self, run: str) -> Solution:
        """Return the run with this id or beginning of an id. "latest" counts those that wait to be stored."""
        if run == "latest" and (newest := self.listing(1)):
            run = newest[0]["run"]
        if held := self._held.get(run):
            return held.solution
        for entry in self._spool.entries("run"):
            if entry.run.startswith(run) and (document := self._spool.read(entry)):
                return Solution.from_dict(document)
        store = self._link.store()
        solution = store.solution(run)
        if solution.run not in self._held:
            self._hold(_Held(solution, record_of(store, solution.run).created))
        return solution

    def history(self, run: str) -> History:
        """Neo4j is asked last, so that a draw which is just being stored is not missed."""
        held, later, is_stored = self._held.get(run), [], None
        draws = set(held.draws if held else ())
        for entry in self._spool.entries("draw", run):
            if document := self._spool.read(entry):
                draws.add(RecordedDraw(document["plan"] - 1, entry.at))
        with suppress(DatabaseError, InputError):
            store = self._link.store()
            if is_stored := store.has_run(run):
                record = record_of(store, run)
                draws.update(record.draws)
                later = record.followed_by
        sequels = ((other.solution.run, ReplanDetails.of(other.solution)) for other in self._all_held())
        later = [*later, *(other for other, sequel in sequels if sequel and sequel.follows == run)]
        if held:
            held.draws.update(draws)
        return History(sorted(draws, key=lambda draw: draw.at), list(dict.fromkeys(later)), is_stored)

    def listing(self, limit: int | None = None) -> list[dict[str, Any]]:
        """List the runs, newest first. While Neo4j is down, those are the ones in memory and in the spool."""
        rows = {}
        for entry in self._spool.entries("run")[::-1][:limit]:
            if held := self._held.get(entry.run):
                rows[entry.run] = _row(held.solution, entry.at, is_stored=False)
            elif document := self._spool.read(entry):
                rows[entry.run] = _row(Solution.from_dict(document), entry.at, is_stored=False)
        try:
            for row in self._link.store().database.read("runs/list")[:limit]:
                rows[row["run"]] = {**{key: plain(row[key]) for key in _LISTED}, "stored": True}
        except DatabaseError:
            for held in self._all_held():
                rows.setdefault(held.solution.run, _row(held.solution, held.created, is_stored=True))
        browser = self._link.browser()
        newest = sorted(rows.values(), key=lambda row: (not row["stored"], row["created"]), reverse=True)[:limit]
        return [{**row, "browser": run_in_browser(browser, row["run"]) if row["stored"] else None} for row in newest]

    def _all_held(self) -> list[_Held]:
        with self._lock:
            return list(self._held.values())

    def _hold(self, new: _Held) -> None:
        with self._lock:
            self._held[new.solution.run] = new
            if len(self._held) > limits.RUNS_IN_MEMORY:
                self._held.popitem(last=False)
            for old in list(self._held.values())[:-_WITH_GAMES][-1:]:
                old.solution = replace(old.solution, network=None, game=None)


def _row(solution: Solution, created: datetime, *, is_stored: bool) -> dict[str, Any]:
    tactic = "roadblocks" if solution.scenario.is_roadblocks else "patrols"
    values = (solution.run, created.astimezone(UTC).isoformat(), solution.source.name, None, tactic, solution.method)
    bounds = (solution.status, float(solution.lower), float(solution.upper), len(solution.plans))
    zone = name_of(solution.scenario.zone)
    return {**dict(zip(_LISTED, (*values, *bounds, zone), strict=True)), "stored": is_stored}
