"""Moved."""

from mlneigs.store.run_writer import describe_layers as describe_layers
