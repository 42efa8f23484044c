// The indexes that graph/schema has made so far.
SHOW INDEXES YIELD name WHERE name STARTS WITH 'mlneigs_'
