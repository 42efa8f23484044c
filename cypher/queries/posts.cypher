// The posts: junctions at which a unit waits or ends up, and the chance that one does.
// $run (run): the run
MATCH (run:Run {mlneigs: $run})-[:HAS_PLAN]->(plan:Plan)-[stay:STAYS]->(junction:Junction)
WHERE stay.t_out > stay.t_in OR stay.t_out = run.last_tick
WITH DISTINCT junction, plan
WITH junction, sum(plan.probability) AS probability
RETURN junction.id AS junction, probability,
       COLLECT { MATCH (junction)-[road:ROAD]-() WHERE road.name IS NOT NULL
                 RETURN DISTINCT road.name AS street ORDER BY street } AS streets,
       junction.lat AS lat, junction.lon AS lon
ORDER BY probability DESC, junction
