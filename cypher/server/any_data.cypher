// One row if the database holds anything but the node that records the graph's format.
MATCH (node) WHERE NOT node:MlneigsGraph
RETURN true AS found LIMIT 1
