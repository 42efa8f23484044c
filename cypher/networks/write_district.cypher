// One batch of junctions and the roads among them, given as columns. `tail` and `head` are positions in the batch.
// The junctions get their `network` when the whole network is there.
CYPHER replan=skip
UNWIND range(0, size($id) - 1) AS i
CREATE (junction:Junction {mlneigs: $network, id: $id[i], lat: $lat[i], lon: $lon[i], x: $x[i], y: $y[i],
                           boundary: $boundary[i]})
WITH collect(junction) AS junctions
CALL (junctions) {
  UNWIND range(0, size($tail) - 1) AS i
  WITH i, junctions[$tail[i]] AS tail, junctions[$head[i]] AS head
  CREATE (tail)-[:ROAD {seconds: $seconds[i], open_to: $open_to[i], closed: $closed[i], name: $name[i],
                        road_class: $road_class[i], length_m: $length_m[i], shape: $shape[i]}]->(head)
}
RETURN [junction IN junctions | elementId(junction)] AS nodes
