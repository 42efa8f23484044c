// Makes the junctions that have been written a network with a name.
CREATE (:Network {mlneigs: $network, name: $name, junctions: $junctions, roads: $roads, fingerprint: $fingerprint,
                  file: $file, credit: $credit, loaded: datetime()})
WITH 1 AS once
MATCH (junction:Junction {mlneigs: $network})
SET junction.network = $name
