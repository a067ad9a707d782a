// For each of `snapshots` that holds loans which other revisions share, the latest of those others.
MATCH (heir:Snapshot)-[:SHARES]->(holder:Snapshot) WHERE holder.id IN $snapshots AND NOT heir.id IN $snapshots
WITH holder, heir ORDER BY heir.revision DESC
RETURN holder.id AS holder, collect(heir.id)[0] AS heir
