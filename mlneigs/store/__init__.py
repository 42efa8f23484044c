"""Networks and runs in Neo4j."""

from typing import TYPE_CHECKING, Any

from mlneigs.store.store import Store

if TYPE_CHECKING:
    from mlneigs.store.layer_writer import check_layers

__all__ = ["Store", "check_layers"]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name != "check_layers":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from mlneigs.store.layer_writer import check_layers

        return check_layers
