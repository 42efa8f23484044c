// The roads that a traffic profile slows most, and when.
// $traffic (text): the profile's name
// $limit (integer, default 20): how many periods
MATCH (traffic:Traffic {name: $traffic})-[:HAS_TIMES]->(times:RoadTimes)
MATCH (:Junction {network: traffic.network, id: times.from})-[road:ROAD]->(head:Junction)
WHERE head.id = times.to AND coalesce(road.source_id, '') = times.source_id
UNWIND range(0, size(times.begin) - 1) AS period
WITH traffic, times, road, times.begin[period] AS begin, times.end[period] AS end, times.seconds[period] AS seconds
ORDER BY seconds - road.seconds DESC, times.from, times.to, begin LIMIT $limit
RETURN times.from AS from, times.to AS to, road.name AS street,
       CASE WHEN traffic.cycle > 86400 THEN ['Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'][begin / 86400] END AS day,
       toString(localtime('00:00') + duration({seconds: begin})) AS begin,
       toString(localtime('00:00') + duration({seconds: end})) AS end, seconds, road.seconds AS own_seconds
