// Records that a plan was drawn. No row if the run has no such plan.
MATCH (run:Run {mlneigs: $run})-[:HAS_PLAN]->(plan:Plan {number: $plan})
CREATE (run)-[:HAS_DISPATCH]->(:Dispatch {mlneigs: $run, run: $run, plan: $plan, seed: $seed, at: datetime.realtime()})
       -[:DREW]->(plan)
RETURN plan.number AS plan
