// Bars further writes to a draft. No row if it has been finished meanwhile.
MATCH (draft:MlneigsDraft {mlneigs: $draft})
SET draft.abandoned = true
RETURN draft.keys AS keys
