// How many events each incident has: all of them, or only those that are open or are named.
MATCH (incident:Incident)
WHERE incident.mlneigs IS NOT NULL AND ($all OR incident.state = 'open' OR incident.mlneigs IN $named)
RETURN incident.mlneigs AS incident, incident.version AS version
