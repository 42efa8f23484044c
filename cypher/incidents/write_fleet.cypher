// Makes these the cars of a network. No row if the network is gone.
MATCH (network:Network {name: $network}) WHERE network.mlneigs IS NOT NULL
CALL () {
  MATCH (gone:Car {mlneigs: $fleet}) WHERE NOT gone.call_sign IN [row IN $cars | row.call_sign]
  DETACH DELETE gone
}
CALL () {
  UNWIND $cars AS row
  MERGE (car:Car {mlneigs: $fleet, call_sign: row.call_sign})
  WITH car, row
  SET car.network = $network, car.status = row.status, car.lat = row.lat, car.lon = row.lon,
      car.seen = datetime(row.seen), car.json = row.json
  WITH car, row
  CALL (car, row) {
    MATCH (car)-[old:ASSIGNED]->(other:Incident) WHERE row.incident IS NULL OR other.mlneigs <> row.incident
    DELETE old
  }
  MATCH (incident:Incident {mlneigs: row.incident})
  MERGE (car)-[:ASSIGNED]->(incident)
}
RETURN network.name AS network
