// The routes of a run, each given as a map of its properties.
MATCH (run:Run {mlneigs: $run})
UNWIND $routes AS properties
CREATE (run)-[:HAS_ROUTE]->(route:Route {mlneigs: $run, run: $run})
SET route += properties
RETURN collect(elementId(route)) AS nodes
