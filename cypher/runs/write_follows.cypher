// Links a replanned run to the run before it, if that is stored.
MATCH (run:Run {mlneigs: $run})
SET run.seen_s = $seen_s
WITH run
MATCH (before:Run {mlneigs: $before})
CREATE (run)-[:FOLLOWS]->(before)
