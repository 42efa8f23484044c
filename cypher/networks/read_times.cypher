// What decides a game about the roads out of the given junctions, as columns.
UNWIND $nodes AS node
MATCH (tail)-[r:ROAD]->(head) WHERE id(tail) = node
RETURN collect(id(r)) AS road, collect(node) AS tail, collect(id(head)) AS head,
       collect(coalesce(r.seconds, '')) AS seconds, collect(coalesce(r.open_to, 'both')) AS open_to,
       collect(coalesce(r.closed, false)) AS closed
