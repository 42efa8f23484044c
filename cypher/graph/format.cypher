// The format version of the graph; no row if mlneigs has never written here.
MATCH (graph:MlneigsGraph) RETURN graph.format AS format
