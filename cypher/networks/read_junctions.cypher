// Those of the given junctions that have a position or lie on the boundary, as columns.
// `collect` drops nulls, hence the defaults.
UNWIND $nodes AS node
MATCH (j) WHERE id(j) = node AND coalesce(j.lat, j.lon, j.x, j.y, j.boundary) IS NOT NULL
RETURN collect(node) AS node, collect(coalesce(j.lat, NaN)) AS lat, collect(coalesce(j.lon, NaN)) AS lon,
       collect(coalesce(j.x, NaN)) AS x, collect(coalesce(j.y, NaN)) AS y,
       collect(coalesce(j.boundary, false)) AS boundary
