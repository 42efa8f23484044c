// Each route of the attacker's lottery, and its capture probability summed over the plans that catch it.
// $run (run): the run
MATCH (:Run {mlneigs: $run})-[:HAS_ROUTE]->(route:Route)
OPTIONAL MATCH (plan:Plan)-[catches:CATCHES]->(route)
WITH route, toFloat(sum(plan.probability * catches.share)) AS caught, count(plan) AS plans
RETURN route.color AS color, route.probability AS probability, caught, plans, route.exit AS exit,
       last(route.ticks) AS arrival
ORDER BY color
