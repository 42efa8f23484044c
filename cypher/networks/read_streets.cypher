// What maps and orders need of the roads out of the given junctions, where there is any, as columns.
UNWIND $nodes AS node
MATCH (tail)-[road:ROAD]->() WHERE id(tail) = node
WITH id(road) AS road, properties(road) AS r WHERE coalesce(r.name, r.road_class, r.length_m, r.shape) IS NOT NULL
RETURN collect(road) AS road, collect(coalesce(r.name, '')) AS name, collect(coalesce(r.road_class, '')) AS road_class,
       collect(coalesce(r.length_m, NaN)) AS length_m, collect(coalesce(r.shape, [])) AS shape
