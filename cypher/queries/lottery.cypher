// The lottery: each plan, its probability, and the junction at which each unit ends up.
// $run (run): the run
MATCH (run:Run {mlneigs: $run})-[:HAS_PLAN]->(plan:Plan)
RETURN plan.number AS plan, plan.probability AS probability,
       [unit IN range(0, size(run.units) - 1) | head(COLLECT {
          MATCH (plan)-[stay:STAYS {unit: unit}]->(junction) RETURN junction.id ORDER BY stay.seq DESC
       })] AS posts
ORDER BY plan
