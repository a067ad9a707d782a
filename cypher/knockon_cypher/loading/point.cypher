// Make each of `months` point to its latest revision that is not withdrawn. A month that has none is no month.
UNWIND $months AS name
CALL (name) {
  MATCH (:Month {month: name})-[previous:CURRENT]->()
  DELETE previous
}
WITH name, COLLECT {
  MATCH (snapshot:Snapshot) WHERE snapshot.month = name AND snapshot.revision > 0 AND snapshot.withdrawal IS NULL
  RETURN snapshot ORDER BY snapshot.revision DESC LIMIT 1
}[0] AS current
CALL (name, current) {
  MATCH (month:Month {month: name}) WHERE current IS NULL
  DETACH DELETE month
}
WITH name, current WHERE current IS NOT NULL
MERGE (month:Month {month: name})
CREATE (month)-[:CURRENT]->(current)
