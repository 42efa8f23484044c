// The cars, where they were last known to be, and the incident that each is assigned to.
// $name (text, default all): a network's name
MATCH (car:Car) WHERE car.mlneigs IS NOT NULL AND ($name IS NULL OR car.network = $name)
OPTIONAL MATCH (car)-[:ASSIGNED]->(incident:Incident)
RETURN car.network AS network, car.call_sign AS call_sign, car.status AS status, car.lat AS lat, car.lon AS lon,
       car.seen AS seen, incident.id AS incident
ORDER BY network, call_sign
