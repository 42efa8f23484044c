"""Whether the server has the memory for a network.

One transaction publishes, replaces or withdraws all of a network's junctions. Neo4j counts only part of what the first
of these takes, so it can run out of memory and stop instead of refusing.
"""

from math import ceil

from mlneigs.errors import DatabaseError
from mlneigs.network import Network
from mlneigs.store.database import Database

_BYTES_PER_JUNCTION = 2800
_IDLE_BYTES = 64 * 2**20
_ANY_HEAP_BYTES = 256 * 2**20
"""Any server is taken to have this much, which spares most loads the question."""
_USABLE = 0.85
"""The least share of a configured heap that can be filled."""


def check_heap(database: Database, network: Network) -> None:
    """Refuse a network that is too large, before any of it is written. A server that hides its heap is trusted."""
    needed = _IDLE_BYTES + _BYTES_PER_JUNCTION * len(network.junctions)
    if needed > _ANY_HEAP_BYTES and 0 < _heap_bytes(database) < needed:
        gigabytes = ceil(needed / _USABLE / 2**30)
        raise DatabaseError(
            f"Neo4j at {database.login.uri} has too little memory for the {len(network.junctions):,} junctions of "
            f'"{network.name}". Restart it with a heap of {gigabytes} GB (locally, `mlneigs db stop`, then '
            f"MLNEIGS_HEAP={gigabytes}g), or cut out a smaller area."
        )


def _heap_bytes(database: Database) -> int:
    try:
        return max((row["bytes"] or 0 for row in database.read("server/heap")), default=0)
    except DatabaseError:
        return 0
