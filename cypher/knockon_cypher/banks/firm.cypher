// A firm in one revision, with its loans.
MATCH (revision:Snapshot {id: $snapshot})
OPTIONAL MATCH (revision)-[:SHARES]->(shared)
WITH coalesce(shared, revision) AS holder
MATCH (:Firm {id: $firm})-[:AS_OF]->(state:FirmState {month: $month})
WHERE EXISTS { (state)-[:IN]->(snapshot WHERE snapshot.id = holder.id) }
RETURN properties(state) AS state,
  COLLECT {
    MATCH (state)<-[loan:LENT_TO]-(lender)
    MATCH (bank:BankState {snapshot: $snapshot, bank: lender.bank})
    RETURN {
      bank: bank.bank, name: bank.name, capital: bank.capital, amount: loan.amount,
      start_date: toString(loan.start_date), maturity_date: toString(loan.maturity_date), short_term: loan.short_term
    }
    ORDER BY loan.amount DESC, bank.bank, loan.start_date, loan.maturity_date, loan.short_term
  } AS loans
