// A row if the key is that of a run, or of nodes that are being written or deleted.
MATCH (draft:MlneigsDraft) WHERE $key IN draft.keys RETURN $key AS key
UNION
MATCH (:Run {mlneigs: $key}) RETURN $key AS key
