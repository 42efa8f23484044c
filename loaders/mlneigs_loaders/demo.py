"""The bundled city: central Helsinki, © OpenStreetMap contributors, under the Open Database License."""

from pathlib import Path

from mlneigs.network import Network
from mlneigs_loaders.reading import read_network

DEMO_FILE = Path(__file__).parent / "data" / "helsinki.osm.pbf"
CREDIT = "Map data © OpenStreetMap contributors, under the Open Database License (ODbL)."


def demo_network() -> Network:
    return read_network(DEMO_FILE)
