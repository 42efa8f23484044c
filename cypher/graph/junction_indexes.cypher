// How many indexes a new junction enters.
SHOW INDEXES YIELD labelsOrTypes WHERE 'Junction' IN labelsOrTypes
RETURN count(*) AS indexes
