// Makes what networks/added_junctions found part of the network.
UNWIND $nodes AS node
MATCH (added:Junction {network: $name}) WHERE elementId(added) = node
SET added.mlneigs = $network
