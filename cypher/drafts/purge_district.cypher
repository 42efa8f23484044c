// Deletes one district of a network that was never published. No row if none is left.
MATCH (district:MlneigsDistrict {mlneigs: $draft})
WITH district, size(district.nodes) AS deleted LIMIT 1
CALL (district) {
  UNWIND district.nodes AS node
  MATCH (junction) WHERE id(junction) = node AND junction.mlneigs = $draft AND NOT junction:MlneigsDistrict
  DETACH DELETE junction
}
DELETE district
RETURN deleted
