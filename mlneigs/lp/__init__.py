"""Linear programs: the master that the methods share, and one way to call PuLP."""
