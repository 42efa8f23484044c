// Frees the name of a network that is being replaced. Its runs stay on it.
MATCH (network:Network {mlneigs: $network})
SET network.name = network.name + '@' + network.mlneigs, network.replaced = datetime()
WITH network
MATCH (junction:Junction {mlneigs: $network})
SET junction.network = network.name
