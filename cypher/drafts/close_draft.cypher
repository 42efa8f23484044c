// The draft's nodes are now either whole or gone.
MATCH (draft:MlneigsDraft {mlneigs: $draft}) DELETE draft
