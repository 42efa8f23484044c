"""Storing a network."""

from contextlib import suppress
from dataclasses import replace as changed
from itertools import accumulate, chain, count

import numpy as np

from mlneigs.errors import DatabaseError, InputError
from mlneigs.network import Network
from mlneigs.store import debris, networks
from mlneigs.store.columns import side_by_side
from mlneigs.store.database import Database, Row, Transaction
from mlneigs.store.districts import District, Districts
from mlneigs.store.heap import check_heap
from mlneigs.store.network_reader import read_whole

_JUNCTION_GONE = "Junctions were deleted while their network was being stored, so the write was undone. Load it again."


def save(database: Database, network: Network, name: str, *, replace: bool) -> Network:
    """Store `network` under `name`. A network that it replaces is kept, under another name, while it has runs."""
    if taken := networks.check_name(name, database.read("networks/list"), replace=replace):
        networks.adopt_junctions(database, taken)
    with debris.drafting(database) as draft:
        network = _renamed(network, name, draft.key)
        _write(draft, network)
        with draft.transaction() as transaction:
            if taken := networks.check_name(name, transaction.run("networks/list"), replace=replace):
                transaction.run("networks/retire", network=taken["key"])
            _publish(draft, transaction, network)
    database.create_indexes()
    if taken:
        debris.clear(database)
    return network


def keep(database: Database, network: Network) -> Network:
    """Return `network` as a stored one: itself, an identical one, or a new one under a name that is free."""
    stored = database.read("networks/list")
    if any(row["key"] == network.source.stored for row in stored):
        return network
    if network.source.stored and network.source.fingerprint:  # Only a neighbourhood is left of it.
        raise DatabaseError(f'Network "{network.name}" is no longer stored. Load it again, then solve again.')
    if twin := _identical(database, network, stored):
        return twin
    compared = {row["key"] for row in stored}
    with debris.drafting(database) as draft:
        written = _renamed(network, _free_name(network.name, stored), draft.key)
        _write(draft, written)
        while True:  # Another command may be storing the same file at this moment.
            with draft.transaction() as transaction:
                stored = transaction.run("networks/list")
                if not (newer := [row for row in stored if row["key"] not in compared]):
                    network = _renamed(network, _free_name(network.name, stored), draft.key)
                    _publish(draft, transaction, network)
                    if network.name != written.name:
                        transaction.run("networks/name_junctions", network=draft.key, name=network.name)
                    break
            if twin := _identical(database, network, newer):
                return twin
            compared.update(row["key"] for row in newer)
    database.create_indexes()
    database.observer.note(f'Stored the roads as network "{network.name}".')
    return network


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
            other = read_whole(database, row)
            if other.fingerprint == network.fingerprint and _same_map(other, network):
                return _renamed(network, row["name"], row["key"])
    return None


def _same_map(one: Network, other: Network) -> bool:
    def streets(network: Network) -> set[tuple[str, ...]]:
        return set(zip(*(network.roads[key].tolist() for key in ("from", "to", "name", "road_class")), strict=True))

    return one.junctions.equals(other.junctions) and streets(one) == streets(other)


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
    observer.step("Publishing the network", 0)


def _publish(draft: debris.Draft, transaction: Transaction, network: Network) -> None:
    facts = {
        "name": network.name,
        "junctions": len(network.junctions),
        "roads": len(network.roads),
        "fingerprint": network.fingerprint,
        "file": network.source.file,
        "credit": network.source.credit or None,
    }
    if transaction.run("networks/publish", network=draft.key, facts=facts)[0]["junctions"] != facts["junctions"]:
        raise DatabaseError(_JUNCTION_GONE)
    draft.finish(transaction)
