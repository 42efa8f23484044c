// The neighbourhood of each state in the layers from tick $first to $last: its moves, as columns.
MATCH (tail:State {run: $run})-[:MOVE]->(head)
WHERE $first <= tail.t <= $last
RETURN collect(tail.junction) AS tail, collect(tail.t) AS tail_t, collect(head.junction) AS head,
       collect(head.t) AS head_t
