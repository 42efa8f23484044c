// Drafts that may be debris. A server can hide the transactions of other users, so theirs get a day's grace.
MATCH (draft:MlneigsDraft)
WHERE draft.username = $username OR draft.abandoned OR draft.touched < datetime() - duration('P1D')
RETURN draft.mlneigs AS key
UNION
// A writer that was wrongly taken for dead can add districts after its draft has been cleared.
MATCH (district:MlneigsDistrict) WHERE NOT EXISTS { (:MlneigsDraft {mlneigs: district.mlneigs}) }
RETURN district.mlneigs AS key
