// Relationships out of a backup: each is its start, type, end and properties.
UNWIND $links AS stored
MATCH (start) WHERE elementId(start) = stored[0]
MATCH (end) WHERE elementId(end) = stored[2]
CREATE (start)-[link:$(stored[1])]->(end)
SET link = stored[3]
RETURN count(*) AS created
