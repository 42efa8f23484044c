// The states of each colour, which are the stops of that route, with P(n,t) and its weight.
// $color (integer, default all): one colour
// $run (run): the run
MATCH (:Run {mlneigs: $run})-[:HAS_ROUTE]->(route:Route)-[:VISITS]->(state:State)
WHERE $color IS NULL OR route.color = $color
RETURN route.color AS color, state.junction AS junction, state.t AS t, state.p AS p, state.weight AS weight,
       state.colors AS colors
ORDER BY color, t
