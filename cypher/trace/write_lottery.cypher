// The lottery over plans that one iteration solved the restricted game with.
MATCH (iteration) WHERE elementId(iteration) = $iteration
UNWIND $played AS row
MATCH (plan) WHERE elementId(plan) = row.plan
CREATE (iteration)-[:PLAYS {probability: row.probability}]->(plan)
