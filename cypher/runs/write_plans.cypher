// The plans of a run, numbered from 1.
MATCH (run:Run {mlneigs: $run})
UNWIND range(0, size($probability) - 1) AS i
CREATE (run)-[:HAS_PLAN]->(plan:Plan {mlneigs: $run, run: $run, number: i + 1, probability: $probability[i]})
RETURN collect(elementId(plan)) AS nodes
