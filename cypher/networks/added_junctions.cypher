// Junctions made in Cypher that carry the network's name and share a road with one of its junctions.
MATCH (added:Junction {network: $name}) WHERE added.id IS NOT NULL AND added.mlneigs IS NULL
  AND EXISTS { (added)-[:ROAD]-(known:Junction) WHERE known.mlneigs = $network }
RETURN elementId(added) AS node
