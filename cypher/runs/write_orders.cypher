// Each plan's orders as JSON, so that a draw needs no roads.
MATCH (:Run {mlneigs: $run})-[:HAS_PLAN]->(plan:Plan)
SET plan.orders = $orders[plan.number - 1]
