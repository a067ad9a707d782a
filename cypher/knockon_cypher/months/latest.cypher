// The current revision of the latest month. The test for null lets the index give the order.
MATCH (month:Month) WHERE month.month IS NOT NULL
WITH month ORDER BY month.month DESC LIMIT 1
MATCH (month)-[:CURRENT]->(snapshot)
RETURN snapshot.id AS id, snapshot.currency AS currency, snapshot.unit AS unit
