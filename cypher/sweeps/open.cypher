// Creates a sweep, or marks it as the latest. No row if its network is gone.
MATCH (network:Network {mlneigs: $network})
MERGE (sweep:Sweep {mlneigs: $sweep})
ON CREATE SET sweep.id = $sweep, sweep.created = datetime.realtime(), sweep.fingerprint = $fingerprint
SET sweep.scenario = $scenario, sweep.json = $json, sweep.objective = $objective, sweep.updated = datetime.realtime()
MERGE (sweep)-[:ON]->(network)
RETURN sweep.id AS sweep
