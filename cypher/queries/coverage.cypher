// Coverage by junction: the chance that a unit ever comes there, and the expected number of guarded ticks.
// Under roadblocks only posts count. One that is held for good has no last tick, and infinitely many guarded ones.
// $run (run): the run
MATCH (run:Run {mlneigs: $run})-[:HAS_PLAN]->(plan:Plan)-[stay:STAYS]->(junction:Junction)
WHERE coalesce(run.tactic, 'patrols') = 'patrols' OR stay.t_out IS NULL OR stay.t_out = run.last_tick
UNWIND range(stay.t_in, coalesce(stay.t_out, stay.t_in)) AS t
WITH run, junction, plan, count(DISTINCT t) AS ticks, min(t) AS first, max(t) AS last, max(stay.t_out IS NULL) AS held
WITH run, junction, sum(plan.probability) AS probability, sum(plan.probability * ticks) AS ticks,
     min(first) AS first_tick, max(last) AS last, max(held) AS held
WITH *, CASE WHEN held THEN Infinity ELSE ticks END AS guarded_ticks, CASE WHEN NOT held THEN last END AS last_tick
RETURN junction.id AS junction, probability, guarded_ticks, first_tick, last_tick,
       COLLECT { MATCH (junction)-[road:ROAD]-() WHERE road.name IS NOT NULL
                 RETURN DISTINCT road.name AS street ORDER BY street } AS streets,
       guarded_ticks * run.tick AS guarded_s, first_tick * run.tick AS first_s, last_tick * run.tick AS last_s
ORDER BY guarded_ticks DESC, junction
