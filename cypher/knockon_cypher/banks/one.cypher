// A bank in one revision, with its largest lenders, borrowers and firms.
MATCH (state:BankState {snapshot: $snapshot, bank: $bank})
RETURN properties(state) AS state,
  COLLECT {
    MATCH (state)<-[link:EXPOSED_TO]-(lender)
    RETURN {bank: lender.bank, name: lender.name, link: properties(link)}
    ORDER BY link.amount DESC, lender.bank LIMIT $limit
  } AS lenders,
  COLLECT {
    MATCH (state)-[link:EXPOSED_TO]->(borrower)
    RETURN {bank: borrower.bank, name: borrower.name, link: properties(link)}
    ORDER BY link.amount DESC, borrower.bank LIMIT $limit
  } AS borrowers,
  COLLECT {
    OPTIONAL MATCH (state)-[:IN]->()-[:SHARES]->(holder)
    MATCH (:BankState {snapshot: coalesce(holder.id, $snapshot), bank: $bank})-[loan:LENT_TO]->(firm)
    WITH firm, sum(loan.amount) AS amount
    RETURN {firm: firm.firm, name: firm.name, amount: amount}
    ORDER BY amount DESC, firm.firm LIMIT $limit
  } AS firms
