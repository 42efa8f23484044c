// One batch of roads, given as columns. `tail` and `head` are positions in `$nodes`, the element ids of their ends.
CYPHER replan=skip
UNWIND $nodes AS node
MATCH (junction) WHERE elementId(junction) = node
WITH collect(junction) AS junctions WHERE size(junctions) = size($nodes)
UNWIND range(0, size($tail) - 1) AS i
WITH i, junctions[$tail[i]] AS tail, junctions[$head[i]] AS head
CREATE (tail)-[:ROAD {seconds: $seconds[i], open_to: $open_to[i], closed: $closed[i], name: $name[i],
                      road_class: $road_class[i], length_m: $length_m[i], shape: $shape[i]}]->(head)
RETURN count(*) AS roads
