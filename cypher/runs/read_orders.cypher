// A plan's orders, which are null if the run was stored without them.
MATCH (:Run {mlneigs: $run})-[:HAS_PLAN]->(plan:Plan {number: $plan})
RETURN plan.orders AS orders
