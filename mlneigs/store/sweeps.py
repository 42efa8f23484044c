"""The stored sweeps: finding, reading and deleting them."""

import json
from dataclasses import replace

from mlneigs.base.errors import InputError, did_you_mean
from mlneigs.network import Network, Source
from mlneigs.result.sweep_cases import case_frame
from mlneigs.result.sweep_result import Sweep
from mlneigs.scenario import Scenario
from mlneigs.store import drafts, networks
from mlneigs.store.database import Database, Row
from mlneigs.store.local_copies import read_whole

LATEST = ("latest", "sweep")


def matching(database: Database, start: str) -> list[Row]:
    """Return the rows of sweeps/list whose id begins with `start`."""
    return [row for row in database.read("sweeps/list") if start and row["sweep"].startswith(start)]


def find(database: Database, sweep: str | None) -> Row:
    """Return the row of the sweep that is meant by an id, its unique beginning, or None for the latest."""
    if sweep is None or sweep in LATEST:
        if rows := database.read("sweeps/list"):
            return rows[0]
        raise InputError("There is no sweep in the database. `mlneigs sweep` stores one, unless given --no-db.")
    if len(rows := matching(database, sweep)) > 1:
        raise InputError(f'Several sweeps begin with "{sweep}". Give more of the id.')
    if not rows:
        hint = did_you_mean(sweep, (row["sweep"] for row in database.read("sweeps/list")))
        raise InputError(f'There is no stored sweep "{sweep}".{hint or " `mlneigs sweeps` lists them."}')
    return rows[0]


def read(database: Database, found: Row, crime: str | None = None) -> Sweep:
    """Read the sweep of a row that `find` gave: with all its cases, or with those of one crime."""
    source = Source(name=found["network"], stored=found["network_key"], fingerprint=found["fingerprint"])
    if stored := networks.with_key(database, source.stored):
        source = replace(source, warnings=networks.source_of(stored).warnings)
    try:
        scenario = Scenario.from_dict(json.loads(found["json"]))
        cases = case_frame(database.read("sweeps/read_cases", sweep=found["sweep"], crime=crime))
    except (ValueError, TypeError, RecursionError) as error:
        raise InputError(f"Stored sweep {found['sweep']} cannot be read: {error}") from error
    return Sweep(found["sweep"], scenario, source, cases, found["objective"])


def named_places(database: Database, found: Row) -> dict[str, str]:
    """Return the name of each crime of a sweep that has one."""
    return {row["crime"]: row["name"] for row in database.read("sweeps/names", sweep=found["sweep"])}


def network_by_key(database: Database, key: str | None, name: str, known: Network | None = None) -> Network:
    """Read the network of a sweep or a run as it is now. `known` is as in `Store.network`."""
    if stored := networks.with_key(database, key):
        return read_whole(database, stored, known)
    raise InputError(f'The network "{name}" is no longer in the database. Load it, and solve or sweep again.')


def delete(database: Database, sweep: str) -> None:
    """Delete a sweep with its cases and runs."""
    drafts.delete(database, lambda tx: [sweep, *(row["key"] for row in tx.run("sweeps/runs", sweep=sweep))])
    drafts.clear_abandoned(database)
