// Sweeps, the one that was last worked on first.
MATCH (sweep:Sweep)-[:ON]->(network:Network) WHERE sweep.mlneigs IS NOT NULL
RETURN sweep.mlneigs AS sweep, sweep.updated AS updated, network.name AS network, sweep.scenario AS scenario,
       COUNT { (sweep)-[:HAS_CASE]->() } AS cases, network.mlneigs AS network_key,
       sweep.fingerprint AS fingerprint, sweep.json AS json, network.zone AS zone,
       coalesce(sweep.objective, 'guarantee') AS objective
ORDER BY updated DESC
