// Every node of mlneigs has the property `mlneigs`: the key of the network, run or sweep that it belongs to.
// The one constraint is on a label of its own, so other nodes with the labels Run or Junction are not restricted.
CREATE CONSTRAINT mlneigs_graph IF NOT EXISTS FOR (g:MlneigsGraph) REQUIRE g.mlneigs IS UNIQUE;
CREATE INDEX mlneigs_junction_key IF NOT EXISTS FOR (j:Junction) ON (j.mlneigs);
CREATE INDEX mlneigs_junction_name IF NOT EXISTS FOR (j:Junction) ON (j.network, j.id);
CREATE INDEX mlneigs_run_key IF NOT EXISTS FOR (r:Run) ON (r.mlneigs);
CREATE INDEX mlneigs_state_run IF NOT EXISTS FOR (s:State) ON (s.run)
