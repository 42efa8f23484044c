// The keys of all runs that a sweep has stored.
MATCH (:Sweep {mlneigs: $sweep})-[:ON]->()<-[:ON]-(run:Run {sweep: $sweep})
RETURN run.mlneigs AS key
