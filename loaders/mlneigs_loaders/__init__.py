"""One reader per road network format, and the path from a file to the database."""
