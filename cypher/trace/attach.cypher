// Links the iterations of a trace to their run, which makes them visible to the named queries.
MATCH (run:Run {mlneigs: $run})
UNWIND $iterations AS node
MATCH (iteration) WHERE elementId(iteration) = node
CREATE (run)-[:HAS_ITERATION]->(iteration)
