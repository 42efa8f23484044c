// The recorded draws of a run, oldest first.
// $run (run): the run
MATCH (:Run {mlneigs: $run})-[:HAS_DISPATCH]->(dispatch:Dispatch)-[:DREW]->(plan:Plan)
RETURN dispatch.at AS at, plan.number AS plan, plan.probability AS probability, dispatch.seed AS seed
ORDER BY at
