// Each exit: the chance that the attacker heads for it, and that a unit waits there.
// $run (run): the run
MATCH (run:Run {mlneigs: $run})
UNWIND run.exits AS exit
RETURN exit,
       reduce(sum = 0.0, p IN [(run)-[:HAS_ROUTE]->(route:Route {exit: exit}) | route.probability] | sum + p) AS chosen,
       reduce(sum = 0.0, p IN COLLECT {
         MATCH (run)-[:HAS_PLAN]->(plan:Plan)
         WHERE EXISTS { (plan)-[stay:STAYS]->(:Junction {id: exit}) WHERE (stay.t_out > stay.t_in OR stay.t_out = run.last_tick) }
         RETURN plan.probability
       } | sum + p) AS guarded
ORDER BY chosen DESC, exit
