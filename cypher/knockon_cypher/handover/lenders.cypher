// The banks that lend to firms or hold assets in a revision.
MATCH (revision:Snapshot {id: $snapshot})
OPTIONAL MATCH (revision)-[:SHARES]->(shared)
WITH coalesce(shared, revision) AS holder
MATCH (state:BankState) WHERE state.snapshot = holder.id AND state.bank IS NOT NULL AND (state)-[:LENT_TO|HOLDS]->()
RETURN collect(state.bank) AS banks
