// Opens a write. Setting a property locks the node until the commit, so writers take turns.
// Each leaves a receipt, by which it can learn whether a commit that was never answered took place. The newest is first.
MERGE (graph:MlneigsGraph {mlneigs: 'graph'})
ON CREATE SET graph.format = $format
SET graph.written = datetime()
SET graph.writes = coalesce(graph.writes, 0) + 1,
    graph.receipts = [right(randomUUID(), 12)] + coalesce(graph.receipts, [])[..99]
RETURN graph.format AS format, graph.writes AS writes, graph.receipts AS receipts
