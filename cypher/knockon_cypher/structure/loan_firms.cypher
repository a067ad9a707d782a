// Each firm's lenders, debt and dominance: the sum of its shares in its banks' loan books, which `lent` has by
// position. In parallel lists.
MATCH (revision:Snapshot {id: $snapshot})
OPTIONAL MATCH (revision)-[:SHARES]->(shared)
WITH coalesce(shared, revision) AS holder
WITH holder, COLLECT {
  MATCH (bank:BankState) WHERE bank.snapshot = holder.id AND bank.bank IS NOT NULL
  OPTIONAL MATCH (own:BankState {snapshot: $snapshot, bank: bank.bank})
  RETURN $lent[own.position] ORDER BY bank.position
} AS lent
MATCH (holder)<-[:IN]-(firm:FirmState)
CALL (firm, lent) {
  MATCH (firm)<-[loan:LENT_TO]-(bank)
  RETURN count(DISTINCT bank) AS degree, sum(loan.amount) AS amount,
         sum(loan.amount / lent[bank.position]) AS dominance
}
RETURN collect(firm.position) AS position, collect(degree) AS degree, collect(amount) AS amount,
       collect(dominance) AS dominance
