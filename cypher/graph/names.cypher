// Every label, relationship type and property name in the database.
CALL db.labels() YIELD label RETURN label AS name
UNION
CALL db.relationshipTypes() YIELD relationshipType RETURN relationshipType AS name
UNION
CALL db.propertyKeys() YIELD propertyKey RETURN propertyKey AS name
