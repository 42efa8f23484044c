// The transactions that may be in the middle of a commit.
SHOW TRANSACTIONS YIELD transactionId, status, activeLockCount WHERE status <> 'Running' OR activeLockCount > 0
RETURN transactionId
