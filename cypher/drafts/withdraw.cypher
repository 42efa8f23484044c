// Removes the nodes by which runs, sweeps, books, incidents, networks and traffic profiles are found.
// Their parts are left to drafts/purge.
MATCH (head:Run|Sweep|Book|Incident|Network|Traffic) WHERE head.mlneigs IN $keys
CALL (head) {
  WITH head WHERE head:Network
  MATCH (junction:Junction {mlneigs: head.mlneigs})
  REMOVE junction.network
}
DETACH DELETE head
