"""Storing a network."""

from contextlib import suppress
from dataclasses import replace as changed
from functools import partial
from itertools import accumulate, chain, count

import numpy as np

from mlneigs.base.errors import DatabaseError, InputError
from mlneigs.network import Network
from mlneigs.store import copies, debris, networks
from mlneigs.store.columns import batches, side_by_side
from mlneigs.store.database import Database, Row, Transaction, running
from mlneigs.store.districts import District, Districts
from mlneigs.store.heap import check_heap

_JUNCTION_GONE = "Junctions were deleted while their network was being stored, so the write was undone. Load it again."


def save(database: Database, network: Network, name: str, *, replace: bool) -> Network:
    """Store `network` under `name`. A network that it replaces is kept, under another name, while it has runs."""
    if taken := networks.check_name(name, database.read("networks/list"), replace=replace):
        networks.adopt_junctions(database, taken)

    def store(draft: debris.Draft) -> tuple[Network, Row | None]:
        named = _renamed(network, name, draft.key)
        _write(draft, named)
        return named, database.write(partial(_publish_in_place, draft, named, replace), draft.transaction)

    stored, retired = debris.drafted(database, store)
    database.create_indexes()
    if retired:
        copies.forget(retired["key"])
        debris.clear(database)
    return stored


def keep(database: Database, network: Network) -> Network:
    """Return `network` as a stored one: itself, an identical one, or a new one under a name that is free."""
    stored = database.read("networks/list")
    if any(row["key"] == network.source.stored for row in stored):
        return network
    if network.source.stored and network.source.fingerprint:  # Only a neighbourhood is left of it.
        raise DatabaseError(f'Network "{network.name}" is no longer stored. Load it again, then solve again.')
    if twin := _identical(database, network, stored):
        return twin
    return debris.drafted(database, partial(_store_unless_identical, network, stored))


def _store_unless_identical(network: Network, compared: list[Row], draft: debris.Draft) -> Network:
    """Another command may be storing the same file at this moment."""
    database = draft.database
    written = _renamed(network, _free_name(network.name, compared), draft.key)
    _write(draft, written)

    def publish_unless_newer(transaction: Transaction) -> Network | list[Row]:
        stored, known = transaction.run("networks/list"), {row["key"] for row in compared}
        if newer := [row for row in stored if row["key"] not in known]:
            return newer
        named = _renamed(network, _free_name(network.name, stored), draft.key)
        _publish(draft, transaction, named)
        if named.name != written.name:
            transaction.run("networks/name_junctions", network=draft.key, name=named.name)
        return named

    while isinstance(outcome := database.write(publish_unless_newer, draft.transaction), list):
        if twin := _identical(database, network, outcome):
            return twin
        compared = compared + outcome
    database.create_indexes()
    database.observer.note(f'Stored the roads as network "{outcome.name}".')
    return outcome


def _publish_in_place(draft: debris.Draft, network: Network, replace: bool, transaction: Transaction) -> Row | None:
    """Return the network that had the name."""
    if taken := networks.check_name(network.name, transaction.run("networks/list"), replace=replace):
        transaction.run("networks/retire", network=taken["key"])
    _publish(draft, transaction, network)
    return taken


def _renamed(network: Network, name: str, key: str) -> Network:
    return changed(network, source=changed(network.source, name=name, stored=key, fingerprint=None))


def _free_name(name: str, stored: list[Row]) -> str:
    taken = {row["name"] for row in stored}
    return next(free for n in count(1) if (free := name if n == 1 else f"{name}-{n}") not in taken)


def _identical(database: Database, network: Network, stored: list[Row]) -> Network | None:
    """Find a network that was loaded with the same roads, and still has them, and the same map."""
    candidates = [row for row in stored if row["fingerprint"] == network.fingerprint and not row["replaced"]]
    for row in sorted(candidates, key=lambda row: row["name"] != network.name):
        with suppress(InputError):  # One that has been edited into nonsense is not identical.
            other = copies.read_whole(database, row)
            if other.fingerprint == network.fingerprint and _same_map(other, network):
                return _renamed(network, row["name"], row["key"])
    return None


def _same_map(one: Network, other: Network) -> bool:
    def streets(network: Network) -> set[tuple[str, ...]]:
        return set(zip(*(network.roads[key].tolist() for key in ("from", "to", "name", "road_class")), strict=True))

    is_as_doubtful = one.source.warnings == other.source.warnings
    has_same_points = one.junctions.equals(other.junctions) and one.places.equals(other.places)
    return is_as_doubtful and has_same_points and streets(one) == streets(other)


def _write(draft: debris.Draft, network: Network) -> None:
    check_heap(draft.database, network)
    districts, observer = Districts(network), draft.database.observer
    nodes = np.zeros(len(network.junctions), dtype=np.int64)

    def write(district: District) -> int:
        junctions = {"network": network.name, **districts.junctions(district)}
        if not (rows := draft.write_district(junctions=junctions, roads=districts.roads(district, nodes))):
            raise DatabaseError(_JUNCTION_GONE)
        nodes[district.first : district.end] = rows[0]["nodes"]
        return len(district.roads)

    written = chain(side_by_side(write, districts.regions), map(write, districts.border))
    for done in accumulate(written, initial=0):
        observer.step("Storing roads", done, len(network.roads))
    places = {str(name): column.tolist() for name, column in network.places.items()}
    for batch in batches(draft.database, "Storing places", places):
        draft.database.write(running("networks/write_places", network=draft.key, **batch), draft.transaction)
    observer.step("Publishing the network", 0)


def _publish(draft: debris.Draft, transaction: Transaction, network: Network) -> None:
    facts = {
        "name": network.name,
        "junctions": len(network.junctions),
        "roads": len(network.roads),
        "fingerprint": network.fingerprint,
        "file": network.source.file,
        "credit": network.source.credit or None,
        "warnings": list(network.source.warnings) or None,
    }
    if transaction.run("networks/publish", network=draft.key, facts=facts)[0]["junctions"] != facts["junctions"]:
        raise DatabaseError(_JUNCTION_GONE)
    draft.finish(transaction)
