// The one constraint. Its label is not shared with anyone, so other data on the server is not restricted.
CREATE CONSTRAINT mlneigs_graph IF NOT EXISTS FOR (g:MlneigsGraph) REQUIRE g.mlneigs IS UNIQUE
