// The keys of the runs, sweeps and incidents on a network.
MATCH (:Network {mlneigs: $network})<-[:ON]-(dependent) WHERE dependent.mlneigs IS NOT NULL
RETURN dependent.mlneigs AS key
