// Gives a network's junctions another name than the one that they were written with.
MATCH (junction:Junction {mlneigs: $network})
SET junction.network = $name
