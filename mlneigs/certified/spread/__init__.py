"""Upper bounds from spread routes, for an attacker who can lose time on roads."""
