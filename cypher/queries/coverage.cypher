// Coverage by junction: the chance that a unit ever comes there, and the expected number of guarded ticks.
// $run (run): the run
MATCH (:Run {mlneigs: $run})-[:HAS_PLAN]->(plan:Plan)-[stay:STAYS]->(junction:Junction)
UNWIND range(stay.t_in, stay.t_out) AS t
WITH junction, plan, count(DISTINCT t) AS ticks, min(t) AS first, max(t) AS last
RETURN junction.id AS junction, sum(plan.probability) AS probability, sum(plan.probability * ticks) AS guarded_ticks,
       min(first) AS first_tick, max(last) AS last_tick
ORDER BY guarded_ticks DESC, junction
