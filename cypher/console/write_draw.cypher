// Records a draw that was made at $at, unless it is recorded already. No row if the run has no such plan.
MATCH (run:Run {mlneigs: $run})-[:HAS_PLAN]->(plan:Plan {number: $plan})
MERGE (run)-[:HAS_DISPATCH]->(draw:Dispatch {mlneigs: $run, run: $run, plan: $plan, at: datetime($at)})
SET draw.seed = $seed
MERGE (draw)-[:DREW]->(plan)
RETURN plan.number AS plan
