// The posts of the stored books, in the order in which to fill them. `share` is cumulative, and an estimate.
// $place (text, default all): a part of the place's name
// $list (text, default ranked): ranked, or seal
// $network (network, default all): the network
MATCH (network:Network)<-[:ON]-(book:Book)-[:HAS_RING_PLAN]->(plan:RingPlan)-[post:POST {list: $list}]->(junction:Junction)
WHERE book.mlneigs IS NOT NULL AND (network.mlneigs = $network OR ($network IS NULL AND network.replaced IS NULL))
  AND ($place IS NULL OR toLower(plan.name) CONTAINS toLower($place))
RETURN book.name AS book, plan.name AS place, plan.delay_s AS delay_s, post.rank AS rank, post.post AS post,
       junction.id AS junction, post.offender_s AS offender_s, post.share AS share
ORDER BY book, network.name, place, delay_s, rank
