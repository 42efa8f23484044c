"""Moved."""

from mlneigs_loaders.reading import load_network as load_network
