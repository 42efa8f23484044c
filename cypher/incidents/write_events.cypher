// Adds events to an incident, each only once, and returns what the graph then holds under their numbers.
// No row if the network is gone.
MATCH (network:Network) WHERE network.mlneigs = $key OR (network.name = $network AND network.mlneigs IS NOT NULL)
WITH network ORDER BY network.mlneigs = $key DESC LIMIT 1
MERGE (incident:Incident {mlneigs: $incident})
MERGE (incident)-[:ON]->(network)
FOREACH (newer IN CASE WHEN $facts.version > coalesce(incident.version, 0) THEN [1] ELSE [] END |
  SET incident += $facts, incident.crime_time = datetime($facts.crime_time), incident.updated = datetime($facts.updated))
WITH incident
UNWIND $events AS row
MERGE (incident)-[:HAS_EVENT]->(event:Event {mlneigs: $incident, seq: row.seq})
ON CREATE SET event += row, event.at = datetime(row.at)
WITH event
CALL (event) {
  MATCH (run:Run {mlneigs: event.run})
  MERGE (event)-[:LED_TO]->(run)
}
RETURN event.json AS json ORDER BY event.seq
