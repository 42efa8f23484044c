// The roads of a profile, as columns. `collect` drops nulls, so each has a stand-in.
MATCH (:Traffic {mlneigs: $traffic})-[:HAS_TIMES]->(times:RoadTimes)
RETURN collect(coalesce(toStringOrNull(times.from), '')) AS from, collect(coalesce(toStringOrNull(times.to), '')) AS to,
       collect(coalesce(toStringOrNull(times.source_id), '')) AS source_id, collect(coalesce(times.twin, 0)) AS twin,
       collect(coalesce(times.begin, [])) AS begin, collect(coalesce(times.end, [])) AS end,
       collect(coalesce(times.seconds, [])) AS seconds, collect(coalesce(times.spread, [])) AS spread,
       collect(coalesce(times.police, [])) AS police
