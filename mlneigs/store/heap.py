"""Whether the server has the memory for a network.

One transaction publishes all of a network's junctions. Neo4j counts only part of the memory that this takes, so it can
run out and stop instead of refusing.
"""

from math import ceil

from mlneigs.base.errors import DatabaseError
from mlneigs.network import Network
from mlneigs.store.database import Database

_BYTES_PER_JUNCTION, _BYTES_PER_INDEX_ENTRY = 1900, 450
_IDLE_BYTES = 64 * 2**20
_FEW_JUNCTIONS = 70_000
"""These fit in a heap of 300 MB, so most loads need not ask."""
_USABLE = 0.85
"""The least share of a configured heap that can be filled."""


def check_heap(database: Database, network: Network) -> None:
    """Refuse a network that is too large, before any of it is written. A server that will not tell is trusted."""
    if (junctions := len(network.junctions)) <= _FEW_JUNCTIONS:
        return
    try:
        heap = max((row["bytes"] or 0 for row in database.read("server/heap")), default=0)
        indexes = database.read("graph/junction_indexes")[0]["indexes"]
    except DatabaseError:
        return
    needed = _IDLE_BYTES + junctions * (_BYTES_PER_JUNCTION + indexes * _BYTES_PER_INDEX_ENTRY)
    if 0 < heap < needed:
        gigabytes = ceil(needed / _USABLE / 2**30)
        raise DatabaseError(
            f'Neo4j at {database.login.uri} has too little memory for the {junctions:,} junctions of "{network.name}". '
            f"Restart it with a heap of {gigabytes} GB (locally, `mlneigs db stop`, then MLNEIGS_HEAP={gigabytes}g), "
            "or cut out a smaller area."
        )
