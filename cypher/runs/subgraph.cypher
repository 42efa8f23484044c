// The relationships that leave the nodes of a run, with both their ends.
MATCH (run:Run {mlneigs: $run})
CALL (run) {
  RETURN run AS part
  UNION
  MATCH (run)-->(part {mlneigs: $run}) RETURN part
  UNION
  MATCH (part:State {run: $run}) RETURN part
}
MATCH (part)-[link]->(end) WHERE NOT end:Result
RETURN part, end, link
