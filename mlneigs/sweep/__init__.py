"""Planning before the crime: a solve for every place, and the choice of stations."""
