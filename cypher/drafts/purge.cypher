// Deletes one batch of the nodes with these keys. Repeat it until it deletes none.
CALL () {
  MATCH (part:Plan|Route|Start|Cordon|Result|Dispatch|Iteration|TracePlan|TraceRoute|Case|RingPlan|RoadTimes|UsedTraffic) WHERE part.mlneigs IN $keys RETURN part
  UNION ALL
  MATCH (part:State) WHERE part.run IN $keys AND part.mlneigs = part.run RETURN part
  UNION ALL
  MATCH (part:Junction) WHERE part.mlneigs IN $keys RETURN part
  UNION ALL
  MATCH (part:Place|MlneigsRecord|Event|Car) WHERE part.mlneigs IN $keys RETURN part
}
WITH part LIMIT $batch
DETACH DELETE part
RETURN count(*) AS deleted
