// The incidents, newest first, with how soon each had orders.
// $state (text, default all): open or closed
MATCH (incident:Incident)-[:ON]->(network:Network)
WHERE incident.mlneigs IS NOT NULL AND ($state IS NULL OR incident.state = $state)
WITH incident, network,
     COLLECT { MATCH (incident)-[:HAS_EVENT]->(issue:Event {type: 'issue'}) RETURN issue.at ORDER BY issue.seq } AS issues
RETURN incident.id AS incident, network.name AS network, incident.place AS place, incident.crime_time AS crime_time,
       incident.state AS state, incident.version AS events, size(issues) AS draws,
       duration.inSeconds(incident.crime_time, issues[0]).seconds AS first_orders_s
ORDER BY crime_time DESC
