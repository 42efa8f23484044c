// How many turns mlneigs has taken to write, and when the server started. No row unless it is a Community server,
// which has no cluster, shows every transaction to every user, and cannot restore a backup while it runs.
CALL dbms.components() YIELD edition WHERE edition = 'community'
CALL dbms.queryJmx('java.lang:type=Runtime') YIELD attributes
MATCH (graph:MlneigsGraph)
RETURN attributes.StartTime.value AS started, graph.writes AS turns
