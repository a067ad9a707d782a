// An asset in one revision, with its holders.
MATCH (revision:Snapshot {id: $snapshot})
OPTIONAL MATCH (revision)-[:SHARES]->(shared)
WITH coalesce(shared, revision) AS holder
MATCH (:Asset {id: $asset})-[:AS_OF]->(state:AssetState {month: $month})
WHERE EXISTS { (state)-[:IN]->(snapshot WHERE snapshot.id = holder.id) }
RETURN properties(state) AS state,
  COLLECT {
    MATCH (state)<-[holding:HOLDS]-(owner)
    MATCH (bank:BankState {snapshot: $snapshot, bank: owner.bank})
    RETURN {bank: bank.bank, name: bank.name, capital: bank.capital, amount: holding.amount}
    ORDER BY holding.amount DESC, bank.bank
  } AS holders
