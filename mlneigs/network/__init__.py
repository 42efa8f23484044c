"""The roads."""

from mlneigs.network.model import Network
from mlneigs.network.tables import OPEN_TO, Side, Source

__all__ = ["OPEN_TO", "Network", "Side", "Source"]
