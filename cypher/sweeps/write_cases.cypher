// Adds cases to a sweep, in place of the $replaced ones, whose runs stay. No row if the sweep is gone.
MATCH (sweep:Sweep {mlneigs: $sweep})
CALL () {
  UNWIND $replaced AS node
  MATCH (old:Case) WHERE elementId(old) = node AND old.mlneigs = $sweep
  DETACH DELETE old
}
CALL (sweep) {
  UNWIND $cases AS properties
  CREATE (sweep)-[:HAS_CASE]->(case:Case {mlneigs: $sweep})
  SET case += properties
  WITH case
  MATCH (run:Run {mlneigs: case.run})
  SET run.sweep = $sweep
  CREATE (case)-[:HAS_RUN]->(run)
}
RETURN sweep.id AS sweep
