// One batch of roads, given as columns. Their ends are the element ids that networks/write_junctions returned.
UNWIND range(0, size($tail) - 1) AS i
MATCH (tail) WHERE elementId(tail) = $tail[i]
MATCH (head) WHERE elementId(head) = $head[i]
CREATE (tail)-[:ROAD {seconds: $seconds[i], open_to: $open_to[i], closed: $closed[i], name: $name[i],
                      road_class: $road_class[i], length_m: $length_m[i], shape: $shape[i]}]->(head)
