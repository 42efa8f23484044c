// The roads that are closed in the stored networks.
MATCH (network:Network) WHERE network.mlneigs IS NOT NULL
MATCH (tail:Junction {mlneigs: network.mlneigs})-[road:ROAD {closed: true}]->(head:Junction)
RETURN network.name AS network, tail.id AS from, head.id AS to, road.name AS name, road.seconds AS seconds
ORDER BY network, from, to
