// Two runs compared: their bounds, and the chance that a unit waits at each post.
// $before (run, default previous): the first run
// $after (run): the second run
MATCH (before:Run {mlneigs: $before}), (after:Run {mlneigs: $after})
CALL (before, after) {
  UNWIND ['lower', 'upper'] AS bound
  RETURN bound AS measure, null AS junction, before[bound] AS a, after[bound] AS b
  UNION ALL
  UNWIND [before, after] AS run
  MATCH (run)-[:HAS_PLAN]->(plan:Plan)-[stay:STAYS]->(post:Junction)
  WHERE stay.t_out IS NULL OR stay.t_out > stay.t_in OR stay.t_out = run.last_tick
  WITH DISTINCT run, plan, post.id AS junction
  RETURN 'post' AS measure, junction, sum(CASE run WHEN before THEN plan.probability ELSE 0.0 END) AS a,
         sum(CASE run WHEN after THEN plan.probability ELSE 0.0 END) AS b
}
WITH measure, junction, a, b, [before, after] AS runs
RETURN measure, junction, a AS before, b AS after, b - a AS change,
       COLLECT { UNWIND runs AS run
                 MATCH (run)-[:ON]->(network:Network)
                 MATCH (:Junction {network: network.name, id: junction})-[road:ROAD]-() WHERE road.name IS NOT NULL
                 RETURN DISTINCT road.name AS street ORDER BY street } AS streets
ORDER BY measure = 'post', CASE measure WHEN 'post' THEN -round(abs(change), 9) END, measure, junction
