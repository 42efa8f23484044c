// What decides a game about the roads out of the given junctions, as columns.
UNWIND $nodes AS node
MATCH (tail)-[r:ROAD]->(head) WHERE elementId(tail) = node
RETURN collect(node) AS tail, collect(elementId(head)) AS head, collect(coalesce(r.seconds, '')) AS seconds,
       collect(coalesce(r.open_to, 'both')) AS open_to, collect(coalesce(r.closed, false)) AS closed
