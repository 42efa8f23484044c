// Who is at a junction at a tick: the plans and their units.
// $junction (text): the junction's id
// $t (integer): the tick
// $run (run): the run
MATCH (run:Run {mlneigs: $run})-[:HAS_PLAN]->(plan:Plan)-[stay:STAYS]->(:Junction {id: $junction})
WHERE stay.t_in <= $t <= stay.t_out
RETURN plan.number AS plan, plan.probability AS probability, run.units[stay.unit] AS unit,
       stay.t_in AS t_in, stay.t_out AS t_out
ORDER BY plan, stay.unit
