// Gives the cases of these crimes their new weights and names.
MATCH (:Sweep {mlneigs: $sweep})-[:HAS_CASE]->(case:Case)
WHERE $weights[case.crime] <> case.weight OR $names[case.crime] <> coalesce(case.name, '')
SET case.weight = $weights[case.crime], case.name = coalesce($names[case.crime], case.name)
