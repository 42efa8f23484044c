// The times that some runs of a sweep used. Runs of one hour share them, so their results leave them out.
MERGE (used:UsedTraffic {mlneigs: $sweep, digest: $digest})
ON CREATE SET used.json = $json
WITH used
MATCH (run:Run) WHERE run.mlneigs IN $runs
CREATE (run)-[:USED]->(used)
