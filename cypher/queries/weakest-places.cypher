// A sweep's weakest crime places: the lowest guarantee first, then the lowest likely share, then the heaviest.
// `likely` is the estimated share of plausible escapes that is caught, where the sweep has worked it out.
// $limit (integer, default 10): how many to list
// $units (integer, default all): only the cases with this many units
// $sweep (text, default latest): the sweep's id, or its beginning
MATCH (sweep:Sweep) WHERE sweep.mlneigs IS NOT NULL AND ($sweep = 'latest' OR sweep.id STARTS WITH $sweep)
WITH sweep ORDER BY sweep.updated DESC LIMIT 1
MATCH (network:Network)<-[:ON]-(sweep)-[:HAS_CASE]->(case:Case)
WHERE case.lower IS NOT NULL AND ($units IS NULL OR case.units = $units)
WITH network, case ORDER BY round(case.lower, 9), case.likely, case.weight DESC, case.crime LIMIT $limit
RETURN case.crime AS crime, case.name AS name, case.lower AS lower, case.upper AS upper, case.likely AS likely,
       case.weight AS weight, case.units AS units, case.delay AS delay, case.speed AS speed,
       coalesce(head(COLLECT { MATCH (case)-[:HAS_RUN]->(:Run)-[:HAS_START]->(start:Start {id: case.crime})
                               RETURN start.streets }),
                COLLECT { MATCH (:Junction {network: network.name, id: case.crime})-[road:ROAD]-()
                          WHERE road.name IS NOT NULL
                          RETURN DISTINCT road.name AS street ORDER BY street }) AS streets,
       case.run AS run, case.ring_m AS ring_m, case.hour AS hour
