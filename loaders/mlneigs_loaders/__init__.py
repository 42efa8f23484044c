"""Readers of road networks, one per format, and the path from a file to the database."""

from mlneigs_loaders.reading import read_network
from mlneigs_loaders.writers import write_network

__all__ = ["read_network", "write_network"]
