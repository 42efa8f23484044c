"""Moved."""

from mlneigs.store.layer_writer import LayerChoice as LayerChoice
from mlneigs.store.layer_writer import choose_layers as choose_layers
