// Stores a book in place of any of the same name. $at has the element id of each junction. No row if the network is gone.
MATCH (network:Network {mlneigs: $network})
CALL (network) {
  MATCH (network)<-[:ON]-(old:Book {name: $name}) WHERE old.mlneigs IS NOT NULL
  OPTIONAL MATCH (old)-[:HAS_RING_PLAN]->(plan:RingPlan)
  DETACH DELETE plan, old
}
CREATE (book:Book {mlneigs: $book, name: $name, created: datetime.realtime(), fingerprint: $fingerprint})-[:ON]->(network)
WITH book
CALL (book) {
  UNWIND $plans AS given
  CREATE (book)-[:HAS_RING_PLAN]->(plan:RingPlan {mlneigs: $book})
  SET plan += given.properties
  WITH plan, given
  UNWIND given.posts AS properties
  MATCH (junction) WHERE elementId(junction) = $at[properties.junction]
  CREATE (plan)-[post:POST]->(junction)
  SET post += properties
}
RETURN book.name AS name
