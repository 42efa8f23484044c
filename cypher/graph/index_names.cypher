// The names of all indexes. A uniqueness constraint has an index of its own name.
SHOW INDEXES YIELD name
