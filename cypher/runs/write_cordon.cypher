// What a run's roadblocks enclose. `front` has the element id of each post that the attacker meets first.
MATCH (run:Run {mlneigs: $run})
CREATE (run)-[:HAS_CORDON]->(cordon:Cordon {mlneigs: $run, run: $run, junctions: $junctions, ticks: $ticks})
WITH cordon
UNWIND range(0, size($front) - 1) AS i
MATCH (post) WHERE elementId(post) = $front[i]
CREATE (cordon)-[:FRONT {t: $t[i]}]->(post)
