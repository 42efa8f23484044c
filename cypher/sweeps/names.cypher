// The crime places of a sweep that have names.
MATCH (:Sweep {mlneigs: $sweep})-[:HAS_CASE]->(case:Case) WHERE case.name <> ''
RETURN DISTINCT case.crime AS crime, case.name AS name
