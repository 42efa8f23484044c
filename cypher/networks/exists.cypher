// No row if the network has been deleted.
MATCH (network:Network {mlneigs: $network}) RETURN network.name AS name
