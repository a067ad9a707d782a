// The current revision of one month.
MATCH (:Month {month: $month})-[:CURRENT]->(snapshot)
RETURN snapshot.id AS id, snapshot.currency AS currency, snapshot.unit AS unit
