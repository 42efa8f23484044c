// One batch of junctions, given as columns. They get their `network` when the whole network is there.
UNWIND range(0, size($id) - 1) AS i
CREATE (junction:Junction {mlneigs: $network, id: $id[i], lat: $lat[i], lon: $lon[i], x: $x[i], y: $y[i],
                           boundary: $boundary[i]})
RETURN collect(elementId(junction)) AS nodes
