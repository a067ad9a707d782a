// A revision's holdings: a record an asset, with parallel lists.
MATCH (revision:Snapshot {id: $snapshot})
OPTIONAL MATCH (revision)-[:SHARES]->(shared)
WITH coalesce(shared, revision) AS holder
MATCH (holder)<-[:IN]-(state:AssetState)
CALL (state) {
  MATCH (state)<-[holding:HOLDS]-(bank)
  RETURN collect(bank.bank) AS banks, collect(holding.amount) AS amounts
}
RETURN state.asset AS asset, banks, amounts
