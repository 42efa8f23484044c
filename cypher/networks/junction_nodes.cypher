// The element ids of a network's junctions, as columns: of all, or of those with the given ids.
MATCH (junction:Junction {mlneigs: $network}) WHERE $ids IS NULL OR junction.id IN $ids
RETURN collect(elementId(junction)) AS nodes, collect(coalesce(junction.id, '')) AS ids
