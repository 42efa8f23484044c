// Drafts that may be debris. A server can hide the transactions of other users, so theirs get a day's grace.
MATCH (draft:MlneigsDraft)
WHERE draft.username = $username OR draft.abandoned OR draft.touched < datetime() - duration('P1D')
RETURN draft.mlneigs AS key
