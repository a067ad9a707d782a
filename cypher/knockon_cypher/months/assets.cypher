// A revision's assets table, in one record.
MATCH (revision:Snapshot {id: $snapshot})
OPTIONAL MATCH (revision)-[:SHARES]->(shared)
WITH coalesce(shared, revision) AS holder
MATCH (holder)<-[:IN]-(state:AssetState) WHERE state.unlisted IS NULL
RETURN collect([column IN $columns | state[column]]) AS rows
