// Removes the nodes by which runs, sweeps and networks are found. Their parts are left to debris/purge.
MATCH (head:Run|Sweep|Network) WHERE head.mlneigs IN $keys
CALL (head) {
  WITH head WHERE head:Network
  MATCH (junction:Junction {mlneigs: head.mlneigs})
  REMOVE junction.network
}
DETACH DELETE head
