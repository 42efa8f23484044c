// The incidents that were closed before a time, and the runs from before it that no other incident or sweep needs.
MATCH (incident:Incident {state: 'closed'})-[:ON]->(network:Network)
WHERE incident.mlneigs IS NOT NULL AND incident.updated < datetime($before)
RETURN 'incident' AS kind, incident.mlneigs AS id, incident.updated AS at, network.name AS network
UNION ALL
MATCH (run:Run)-[:ON]->(network:Network)
WHERE run.mlneigs IS NOT NULL AND run.sweep IS NULL AND run.created < datetime($before)
  AND NOT EXISTS {
    MATCH (incident:Incident)-[:HAS_EVENT]->(:Event)-[:LED_TO]->(run)
    WHERE incident.state <> 'closed' OR incident.updated >= datetime($before)
  }
RETURN 'run' AS kind, run.mlneigs AS id, run.created AS at, network.name AS network
