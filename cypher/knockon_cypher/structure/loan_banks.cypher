// Each lending bank's firms, loans and dominance: the sum of its shares in its firms' debts. In parallel lists.
MATCH (revision:Snapshot {id: $snapshot})
OPTIONAL MATCH (revision)-[:SHARES]->(shared)
WITH coalesce(shared, revision) AS holder
MATCH (holder)<-[:IN]-(firm:FirmState)
CALL (firm) {
  MATCH (firm)<-[loan:LENT_TO]-(bank)
  WITH bank, sum(loan.amount) AS amount
  RETURN collect([bank, amount]) AS lenders, sum(amount) AS debt
}
UNWIND lenders AS lender
WITH lender[0] AS bank, count(*) AS degree, sum(lender[1]) AS amount, sum(lender[1] / debt) AS dominance
MATCH (own:BankState {snapshot: $snapshot, bank: bank.bank})
RETURN collect(own.position) AS position, collect(degree) AS degree, collect(amount) AS amount,
       collect(dominance) AS dominance
