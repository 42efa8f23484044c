// The plans of the place in a network's books that is nearest to a crime, if it is near. Of equals, the latest book's.
MATCH (:Network {mlneigs: $network})<-[:ON]-(book:Book)-[:HAS_RING_PLAN]->(plan:RingPlan)
WITH book, plan, CASE WHEN plan.crime = $crime THEN 0
     ELSE point.distance(point({latitude: plan.lat, longitude: plan.lon}), point({latitude: $lat, longitude: $lon})) END AS metres
WHERE metres <= $metres
WITH book, plan.crime AS crime, metres ORDER BY round(metres), book.created DESC LIMIT 1
MATCH (book)-[:HAS_RING_PLAN]->(plan:RingPlan {crime: crime})
RETURN plan.name AS name, metres, book.fingerprint AS fingerprint, plan.delay_s AS delay_s, plan.words AS words,
       COLLECT { MATCH (plan)-[post:POST {list: 'ranked'}]->() RETURN properties(post) ORDER BY post.rank } AS posts
ORDER BY delay_s
