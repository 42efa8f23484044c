"""Networks and runs in Neo4j."""

from mlneigs.store.layer_choice import check_layers
from mlneigs.store.store import Store

__all__ = ["Store", "check_layers"]
