"""From rows of roads and junctions, whatever format they came in, to a network."""
