// The cases of a sweep: all, or those of one crime. The run of a case is empty if it has none, or has lost it.
MATCH (:Sweep {mlneigs: $sweep})-[:HAS_CASE]->(case:Case) WHERE $crime IS NULL OR case.crime = $crime
OPTIONAL MATCH (case)-[:HAS_RUN]->(run:Run)
RETURN elementId(case) AS node, case.crime AS crime, case.status AS status, case.lower AS lower, case.upper AS upper,
       case.seconds AS seconds, case.weight AS weight, case.units AS units, case.delay AS delay, case.speed AS speed,
       case.lat AS lat, case.lon AS lon, coalesce(run.id, '') AS run, coalesce(case.error, '') AS error,
       case.ring_m AS ring_m, case.likely AS likely, case.hour AS hour, coalesce(case.name, '') AS name
