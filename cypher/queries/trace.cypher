// The iterations of `solve --method mln --trace`: each one's lottery, and the route (as tick_junction) or plans it adds.
// $run (run): the run
MATCH (:Run {mlneigs: $run})-[:HAS_ITERATION]->(iteration:Iteration)
RETURN iteration.number AS iteration, iteration.value AS value, iteration.product_utility AS product_utility,
       iteration.lower AS lower,
       COLLECT {
         MATCH (iteration)-[plays:PLAYS]->(plan) RETURN [plan.number, round(plays.probability, 6)] ORDER BY plan.number
       } AS lottery,
       head(COLLECT {
         MATCH (iteration)-[:ADDS]->(route:TraceRoute)
         RETURN [i IN range(0, size(route.ticks) - 1) | toString(route.ticks[i]) + "_" + route.junctions[i]]
       }) AS new_route,
       COLLECT { MATCH (iteration)-[:ADDS]->(plan:TracePlan) RETURN plan.number ORDER BY plan.number } AS new_plans
ORDER BY iteration
