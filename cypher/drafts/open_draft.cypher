// Announces that the nodes with these keys are incomplete. If the draft outlives its command, they are debris.
CREATE (:MlneigsDraft {mlneigs: $draft, keys: $keys, username: $username, touched: datetime(), abandoned: $abandoned})
