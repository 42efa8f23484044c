// The routes least likely to be caught. The one without a colour is the attacker's best reply, if not among the others.
// $limit (integer, default 5): how many to list
// $run (run): the run
MATCH (run:Run {mlneigs: $run})
CALL (run) {
  MATCH (run)-[:HAS_ROUTE]->(route:Route)
  RETURN route.color AS color, route.caught AS caught, route.junctions AS junctions, route.ticks AS ticks
  UNION ALL
  WITH run WHERE run.best_junctions IS NOT NULL AND NOT EXISTS {
    (run)-[:HAS_ROUTE]->(same:Route {junctions: run.best_junctions, ticks: run.best_ticks}) WHERE same.spread IS NULL
  }
  RETURN null AS color, run.lower AS caught, run.best_junctions AS junctions, run.best_ticks AS ticks
}
RETURN color, caught, last(junctions) AS exit, last(ticks) AS arrival, junctions
ORDER BY round(caught, 9), color
LIMIT $limit
