// The events of an incident that follow a number, oldest first.
MATCH (:Incident {mlneigs: $incident})-[:HAS_EVENT]->(event:Event) WHERE event.seq > $after
RETURN event.json AS json ORDER BY event.seq
