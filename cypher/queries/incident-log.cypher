// What happened in an incident, when and by whom, with the run of each draw.
// $incident (text, default all): an incident's id, or its beginning
// $by (text, default all): an operator's name
MATCH (incident:Incident)-[:HAS_EVENT]->(event:Event)
WHERE incident.mlneigs STARTS WITH coalesce($incident, '') AND ($by IS NULL OR event.by = $by)
OPTIONAL MATCH (event)-[:LED_TO]->(run:Run)
RETURN incident.id AS incident, event.seq AS seq, event.at AS at, event.by AS by, event.type AS type,
       event.words AS words, run.id AS run, run.lower AS lower
ORDER BY at, seq
