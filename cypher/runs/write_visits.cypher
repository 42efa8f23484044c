// One batch of stops, from the element ids of routes to those of states.
UNWIND range(0, size($route) - 1) AS i
MATCH (route) WHERE elementId(route) = $route[i]
MATCH (state) WHERE elementId(state) = $state[i]
CREATE (route)-[:VISITS {seq: $seq[i]}]->(state)
