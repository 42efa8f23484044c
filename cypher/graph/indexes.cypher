// Every node of mlneigs has the property `mlneigs`: the key of the network, run or sweep that it belongs to.
// No statement depends on these indexes, so the first network is written without them, which is faster.
CREATE INDEX mlneigs_junction_key IF NOT EXISTS FOR (j:Junction) ON (j.mlneigs);
CREATE INDEX mlneigs_junction_name IF NOT EXISTS FOR (j:Junction) ON (j.network, j.id);
CREATE INDEX mlneigs_run_key IF NOT EXISTS FOR (r:Run) ON (r.mlneigs);
CREATE INDEX mlneigs_state_run IF NOT EXISTS FOR (s:State) ON (s.run)
