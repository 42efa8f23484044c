// Replaced networks on which no run, sweep or incident is left.
MATCH (network:Network)
WHERE network.mlneigs IS NOT NULL AND network.replaced IS NOT NULL AND NOT (network)<-[:ON]-()
RETURN network.mlneigs AS key
