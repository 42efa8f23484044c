"""Networks and runs in Neo4j."""

from mlneigs.store.store import Store

__all__ = ["Store"]
