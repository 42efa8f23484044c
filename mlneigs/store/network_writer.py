"""Storing a network."""

from contextlib import suppress
from dataclasses import replace as changed
from itertools import count

import numpy as np
from numpy.typing import NDArray

from mlneigs.errors import DatabaseError, InputError
from mlneigs.network import Network
from mlneigs.store import debris, networks
from mlneigs.store.columns import two_at_once
from mlneigs.store.database import Database, Row, Transaction
from mlneigs.store.districts import Districts
from mlneigs.store.network_reader import read_whole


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
        _write(draft, network)
        while True:  # Another command may be storing the same file at this moment.
            with draft.transaction() as transaction:
                stored = transaction.run("networks/list")
                if not (newer := [row for row in stored if row["key"] not in compared]):
                    network = _renamed(network, _free_name(network.name, stored), draft.key)
                    _publish(draft, transaction, network)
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
    districts, observer = Districts(network), draft.database.observer
    nodes: list[str] = []

    def write_district(first: int) -> list[str]:
        rows = draft.write_aside("networks/write_district", network=draft.key, **districts.district(first))
        return list(rows[0]["nodes"])

    def write_links(roads: NDArray[np.intp]) -> int:
        return int(draft.write_aside("networks/write_roads", **districts.linking(roads, nodes))[0]["roads"])

    observer.step("Storing districts", 0, len(network.junctions))
    for written in two_at_once(write_district, districts.firsts):
        nodes += written
        observer.step("Storing districts", len(nodes), len(network.junctions))
    for done, roads in enumerate(two_at_once(write_links, districts.links), 1):
        if not roads:
            raise DatabaseError("A junction was deleted while its network was being stored. Load it again.")
        observer.step("Linking the districts", done, len(districts.links))
    observer.step("Naming the network", 0)


def _publish(draft: debris.Draft, transaction: Transaction, network: Network) -> None:
    transaction.run(
        "networks/publish",
        network=network.source.stored,
        name=network.name,
        junctions=len(network.junctions),
        roads=len(network.roads),
        fingerprint=network.fingerprint,
        file=network.source.file,
        credit=network.source.credit or None,
    )
    draft.finish(transaction)
