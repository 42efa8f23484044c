// A sweep's most used posts: the chance that a unit waits at each, over the crimes where an escape can be cut off.
// $limit (integer, default 10): how many to list
// $units (integer, default all): only the cases with this many units
// $sweep (text, default latest): the sweep's id, or its beginning
MATCH (sweep:Sweep) WHERE sweep.mlneigs IS NOT NULL AND ($sweep = 'latest' OR sweep.id STARTS WITH $sweep)
WITH sweep ORDER BY sweep.updated DESC LIMIT 1
MATCH (sweep)-[:HAS_CASE]->(case:Case)
WHERE case.lower > 0 AND case.weight > 0 AND case.status <> 'no_escape_route' AND ($units IS NULL OR case.units = $units)
WITH collect(case) AS cases, sum(case.weight) AS total
UNWIND cases AS case
MATCH (case)-[:HAS_RUN]->(run:Run)-[:HAS_PLAN]->(plan:Plan)-[stay:STAYS]->(junction:Junction)
WHERE stay.t_out IS NULL OR stay.t_out > stay.t_in OR stay.t_out = run.last_tick
WITH DISTINCT junction, case, plan, total
WITH junction, sum(case.weight * plan.probability / total) AS probability, count(DISTINCT case.crime) AS crimes
ORDER BY round(probability, 9) DESC, junction.id LIMIT $limit
RETURN junction.id AS junction, probability, crimes,
       COLLECT { MATCH (junction)-[road:ROAD]-() WHERE road.name IS NOT NULL
                 RETURN DISTINCT road.name AS street ORDER BY street } AS streets,
       junction.lat AS lat, junction.lon AS lon
