"""The roads."""

from mlneigs.network.model import OPEN_TO, Network, Side, Source

__all__ = ["OPEN_TO", "Network", "Side", "Source"]
