// Gives the cases of these crimes their new weights.
MATCH (:Sweep {mlneigs: $sweep})-[:HAS_CASE]->(case:Case) WHERE $weights[case.crime] <> case.weight
SET case.weight = $weights[case.crime]
