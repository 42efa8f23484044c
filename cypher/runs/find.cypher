// The runs whose id begins like this.
MATCH (run:Run) WHERE run.mlneigs STARTS WITH $start
RETURN run.mlneigs AS run ORDER BY run LIMIT 2
