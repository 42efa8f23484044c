// The states of each colour, which are the stops of that route, with P(n,t) and its weight.
// $color (integer, default all): one colour
// $run (run): the run
MATCH (run:Run {mlneigs: $run})-[:HAS_ROUTE]->(route:Route)-[:VISITS]->(state:State)
WHERE $color IS NULL OR route.color = $color
RETURN route.color AS color, state.junction AS junction, state.t AS t, state.p AS p, state.weight AS weight,
       state.colors AS colors,
       COLLECT { MATCH (state)-[:AT]->()-[road:ROAD]-() WHERE road.name IS NOT NULL
                 RETURN DISTINCT road.name AS street ORDER BY street } AS streets,
       state.t * run.tick AS t_s
ORDER BY color, t
