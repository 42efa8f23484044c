// Gives a run the time at which it was first kept, and links it to the events of its incident that drew from it.
MATCH (run:Run {mlneigs: $run})
SET run.created = CASE WHEN datetime($at) < run.created THEN datetime($at) ELSE run.created END
WITH run
MATCH (:Incident {mlneigs: $incident})-[:HAS_EVENT]->(event:Event {run: $run})
MERGE (event)-[:LED_TO]->(run)
