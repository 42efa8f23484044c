"""What a control room keeps at hand, so that orders come quickly, and also while Neo4j is down."""
