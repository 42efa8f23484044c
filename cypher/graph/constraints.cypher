// All constraints, the user's own included.
SHOW CONSTRAINTS YIELD name, labelsOrTypes AS labels, properties
