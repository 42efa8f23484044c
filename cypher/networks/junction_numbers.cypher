// The junctions of a network, as columns. Reads go by id(): its integers cost far less than element ids.
MATCH (junction:Junction {mlneigs: $network})
RETURN collect(id(junction)) AS nodes, collect(coalesce(junction.id, '')) AS ids
