// One batch of captures, from the element ids of plans to those of routes.
UNWIND range(0, size($plan) - 1) AS i
MATCH (plan) WHERE elementId(plan) = $plan[i]
MATCH (route) WHERE elementId(route) = $route[i]
CREATE (plan)-[:CATCHES {share: $share[i]}]->(route)
