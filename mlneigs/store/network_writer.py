"""Storing a network."""

from contextlib import suppress
from dataclasses import replace as changed
from itertools import count
from typing import Any

import numpy as np
import pandas as pd

from mlneigs.errors import DatabaseError, InputError
from mlneigs.network import Network
from mlneigs.store import debris, networks
from mlneigs.store.columns import Columns, batches
from mlneigs.store.database import Database, Row, Transaction
from mlneigs.store.network_reader import read_whole


def save(database: Database, network: Network, name: str, *, replace: bool) -> Network:
    """Store `network` under `name`. A network that it replaces is kept, under another name, while it has runs."""
    if taken := networks.check_name(name, database.read("networks/list"), replace=replace):
        networks.adopt_junctions(database, taken)
    network = _renamed(network, name, debris.new_key())
    with debris.drafting(database, str(network.source.stored)) as draft:
        _write(draft, network)
        with draft.transaction() as transaction:
            if taken := networks.check_name(name, transaction.run("networks/list"), replace=replace):
                transaction.run("networks/retire", network=taken["key"])
            _publish(draft, transaction, network)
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
    key = debris.new_key()
    with debris.drafting(database, key) as draft:
        _write(draft, _renamed(network, network.name, key))
        while True:  # Another command may be storing the same file at this moment.
            with draft.transaction() as transaction:
                stored = transaction.run("networks/list")
                if not (newer := [row for row in stored if row["key"] not in compared]):
                    network = _renamed(network, _free_name(network.name, stored), key)
                    _publish(draft, transaction, network)
                    break
            if twin := _identical(database, network, newer):
                return twin
            compared.update(row["key"] for row in newer)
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
    key, created = network.source.stored, []
    for batch in batches(draft.database, "Storing junctions", _junction_columns(network)):
        with draft.transaction() as transaction:
            created += transaction.run("networks/write_junctions", network=key, **batch)[0]["nodes"]
    for batch in batches(draft.database, "Storing roads", _road_columns(network, created)):
        with draft.transaction() as transaction:
            transaction.run("networks/write_roads", **batch)
    draft.database.observer.step("Indexing junctions", 0)


def _publish(draft: debris.Draft, transaction: Transaction, network: Network) -> None:
    transaction.run(
        "networks/publish",
        network=network.source.stored,
        name=network.name,
        junctions=len(network.junctions),
        roads=len(network.roads),
        fingerprint=network.fingerprint,
        file=network.source.file,
        credit=None,
    )
    draft.finish(transaction)


def _junction_columns(network: Network) -> Columns:
    junctions = network.junctions
    return {
        "id": junctions.index.tolist(),
        **{axis: _where(junctions[axis], junctions[axis].notna()) for axis in ("lat", "lon", "x", "y")},
        "boundary": _where(junctions["boundary"], junctions["boundary"]),
    }


def _road_columns(network: Network, nodes: list[str]) -> Columns:
    roads, node_of = network.roads, np.array(nodes, dtype=object)
    return {
        "tail": node_of[network.tails].tolist(),
        "head": node_of[network.heads].tolist(),
        **{column: roads[column].tolist() for column in ("seconds", "open_to", "closed")},
        **{column: _where(roads[column], roads[column] != "") for column in ("name", "road_class")},
        "length_m": _where(roads["length_m"], roads["length_m"].notna()),
        "shape": [
            None if shape is None else np.asarray(shape, dtype=float).ravel().tolist() or None
            for shape in roads["shape"].tolist()
        ],
    }


def _where(values: "pd.Series[Any]", known: "pd.Series[bool]") -> list[Any]:
    """List the values, with None, which sets no property, where there is nothing to say."""
    return list(np.where(known, values.to_numpy(dtype=object), np.array(None)))
