"""The plain data of an answer, its file and its sentences."""
