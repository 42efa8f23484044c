// One iteration of MLN-EIGS, with the plans and routes that are not yet stored: those that it adds and, in the first
// iteration, the two that the loop starts from.
CREATE (iteration:Iteration {mlneigs: $run, run: $run})
SET iteration += $properties
WITH iteration
CALL (iteration) {
  UNWIND $previous AS node
  MATCH (previous) WHERE elementId(previous) = node
  CREATE (previous)-[:NEXT]->(iteration)
}
CALL (iteration) {
  UNWIND $routes AS row
  CREATE (route:TraceRoute {mlneigs: $run, run: $run})
  SET route += row.properties
  FOREACH (_ IN CASE WHEN row.new THEN [1] ELSE [] END | CREATE (iteration)-[:ADDS]->(route))
}
CALL (iteration) {
  UNWIND $plans AS row
  CREATE (plan:TracePlan {mlneigs: $run, run: $run})
  SET plan += row.properties
  FOREACH (_ IN CASE WHEN row.new THEN [1] ELSE [] END | CREATE (iteration)-[:ADDS]->(plan))
  RETURN collect(elementId(plan)) AS plans
}
RETURN elementId(iteration) AS iteration, plans
