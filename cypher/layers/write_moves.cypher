// One batch of moves between the element ids of states. A move has the weight of the state that it enters.
UNWIND range(0, size($tail) - 1) AS i
MATCH (tail) WHERE elementId(tail) = $tail[i]
MATCH (head) WHERE elementId(head) = $head[i]
CREATE (tail)-[:MOVE {weight: $weight[i]}]->(head)
