"""From a call or a sighting to orders that can be read over a radio."""
