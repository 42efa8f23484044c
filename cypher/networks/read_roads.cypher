// Everything about the roads out of the given junctions, as columns.
UNWIND $nodes AS node
MATCH (tail)-[road:ROAD]->(head) WHERE elementId(tail) = node
WITH node, head, properties(road) AS r
RETURN collect(node) AS tail, collect(elementId(head)) AS head, collect(coalesce(r.seconds, '')) AS seconds,
       collect(coalesce(r.open_to, 'both')) AS open_to, collect(coalesce(r.closed, false)) AS closed,
       collect(coalesce(r.name, '')) AS name, collect(coalesce(r.road_class, '')) AS road_class,
       collect(coalesce(r.length_m, NaN)) AS length_m, collect(coalesce(r.shape, [])) AS shape
