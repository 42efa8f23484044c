// Opens a write. Setting a property locks the node until the commit, so writers take turns.
MERGE (graph:MlneigsGraph {mlneigs: 'graph'})
ON CREATE SET graph.format = $format
SET graph.written = datetime()
RETURN graph.format AS format
