"""Readers of road networks, one per format, and the path from a file to the database."""

from mlneigs_loaders.reading import read_network

__all__ = ["read_network"]
