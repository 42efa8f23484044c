"""The plain data of a sweep, and its sentences."""
