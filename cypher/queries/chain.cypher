// The runs from the crime to this one, sighting by sighting, with the plan last drawn from each.
// $run (run): the last run of the chain
MATCH path = (:Run {mlneigs: $run})-[:FOLLOWS*0..]->(run:Run)
RETURN run.id AS run, coalesce(run.seen_s, 0.0) AS seen_s, run.crime AS junction, run.lower AS lower,
       last(COLLECT { MATCH (run)-[:HAS_DISPATCH]->(draw:Dispatch) RETURN draw.plan ORDER BY draw.at }) AS plan,
       head(COLLECT { MATCH (run)-[:FOLLOWS]->(before:Run) RETURN before.id }) AS follows
ORDER BY length(path) DESC
