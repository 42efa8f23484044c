"""Storing a network."""

from contextlib import suppress
from dataclasses import replace as changed
from itertools import chain, count
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from mlneigs.errors import DatabaseError, InputError
from mlneigs.network import Network
from mlneigs.store import debris, networks
from mlneigs.store.columns import Columns, batches, two_at_once
from mlneigs.store.database import Database, Row, Transaction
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
    def write_junctions(batch: Columns) -> list[str]:
        return list(draft.write_aside("networks/write_junctions", network=draft.key, **batch)[0]["nodes"])

    def write_roads(batch: Columns) -> bool:
        used, ends = np.unique([batch["tail"], batch["head"]], return_inverse=True)
        batch["tail"], batch["head"] = ends.reshape(2, -1).tolist()
        batch["nodes"] = [nodes[junction] for junction in used.tolist()]
        return bool(draft.write_aside("networks/write_roads", **batch)[0]["roads"])

    order = _neighbours_together(network)
    junctions = batches(draft.database, "Storing junctions", _junction_columns(network.junctions.iloc[order]))
    nodes = list(chain.from_iterable(two_at_once(write_junctions, junctions)))
    roads = batches(draft.database, "Storing roads", _road_columns(network, np.argsort(order)))
    if False in list(two_at_once(write_roads, roads)):
        raise DatabaseError("A junction was deleted while its network was being stored. Load it again.")
    draft.database.observer.step("Naming the network", 0)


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


def _neighbours_together(network: Network) -> NDArray[np.intp]:
    """Order the junctions so that a batch of roads touches few of them, and few that another batch touches."""
    size = len(network.junctions)
    links = csr_array((np.ones(len(network.roads), dtype=bool), (network.tails, network.heads)), shape=(size, size))
    return np.asarray(reverse_cuthill_mckee(links), dtype=np.intp)


def _junction_columns(junctions: pd.DataFrame) -> Columns:
    return {
        "id": junctions.index.tolist(),
        **{axis: _where(junctions[axis], junctions[axis].notna()) for axis in ("lat", "lon", "x", "y")},
        "boundary": _where(junctions["boundary"], junctions["boundary"]),
    }


def _road_columns(network: Network, rank: NDArray[np.intp]) -> Columns:
    """List the roads by their start. `rank` gives each junction's position among those written."""
    tails, heads = rank[network.tails], rank[network.heads]
    order = np.argsort(tails, kind="stable")
    roads = network.roads.iloc[order]
    return {
        "tail": tails[order].tolist(),
        "head": heads[order].tolist(),
        **{column: roads[column].tolist() for column in ("seconds", "open_to", "closed")},
        **{column: _where(roads[column], roads[column] != "") for column in ("name", "road_class")},
        "length_m": _where(roads["length_m"], roads["length_m"].notna()),
        "shape": [_flat(shape) for shape in roads["shape"]],
    }


def _flat(shape: object) -> list[float] | None:
    """A property holds only a flat list. A road without a shape has None, or NaN where pandas filled a gap."""
    if shape is None or isinstance(shape, float):
        return None
    return np.asarray(shape, dtype=float).ravel().tolist() or None


def _where(values: "pd.Series[Any]", known: "pd.Series[bool]") -> list[Any]:
    """List the values, with None, which sets no property, where there is nothing to say."""
    return list(np.where(known, values.to_numpy(dtype=object), np.array(None)))
