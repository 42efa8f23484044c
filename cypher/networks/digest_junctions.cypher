// Sums that change with any edit of the given junctions' positions, in the manner of networks/digest_roads.
UNWIND $nodes AS node
MATCH (j) WHERE id(j) = node
WITH j, 2 + sin(node) AS weight
WITH j.boundary AS boundary, sum(weight) AS weights, sum(weight * (j.lat + 0.37)) AS lat,
     sum(weight * (j.lon + 0.37)) AS lon, sum(weight * (j.x + 0.37)) AS x, sum(weight * (j.y + 0.37)) AS y
RETURN collect([boundary, weights]) AS texts, [sum(lat), sum(lon), sum(x), sum(y)] AS sums
