// The keys that living commands are using. Each keeps a transaction open, which ends when the command dies.
SHOW TRANSACTIONS YIELD metaData WHERE metaData.mlneigs IS NOT NULL
RETURN metaData.mlneigs AS key
