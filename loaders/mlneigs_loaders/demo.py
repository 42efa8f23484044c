"""The bundled city: central Helsinki, © OpenStreetMap contributors, under the Open Database License."""

from pathlib import Path

DEMO_FILE = Path(__file__).parent / "data" / "helsinki.osm.pbf"
CREDIT = "Map data © OpenStreetMap contributors, under the Open Database License (ODbL)."
