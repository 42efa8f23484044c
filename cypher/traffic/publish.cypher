// Puts a profile in the place of any of its name. The draft then names the old times, which go when it is cleared.
OPTIONAL MATCH (old:Traffic {name: $facts.name}) WHERE old.mlneigs IS NOT NULL
WITH collect(old) AS replaced, collect(old.mlneigs) AS keys
MATCH (draft:MlneigsDraft {mlneigs: $traffic})
SET draft.keys = keys
FOREACH (old IN replaced | DETACH DELETE old)
CREATE (traffic:Traffic {mlneigs: $traffic, loaded: datetime.realtime()})
SET traffic += $facts
WITH traffic
MATCH (times:RoadTimes {mlneigs: $traffic})
CREATE (traffic)-[:HAS_TIMES]->(times)
