// No row if the draft has been given up, and must not be written to any more.
MATCH (draft:MlneigsDraft {mlneigs: $draft, abandoned: false})
SET draft.touched = datetime()
RETURN draft.mlneigs AS key
