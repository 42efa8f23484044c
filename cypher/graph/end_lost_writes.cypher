// Ends transactions whose connection was lost. Until the server notices that by itself, they keep their locks.
SHOW TRANSACTIONS YIELD transactionId AS lost, metaData WHERE metaData.mlneigs_write IN $writes
TERMINATE TRANSACTIONS lost YIELD message
RETURN message
