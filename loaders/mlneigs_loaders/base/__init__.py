"""What every reader is given and returns: files, options, units, OSM's tags and the account."""
