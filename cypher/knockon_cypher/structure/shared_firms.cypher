// The bank projection, a record a lending bank: the banks that lend to its firms (itself among them), how many firms
// it shares with each, and what it has lent to those. Several loans of one pair are one link.
MATCH (revision:Snapshot {id: $snapshot})
OPTIONAL MATCH (revision)-[:SHARES]->(shared)
WITH coalesce(shared, revision) AS holder
UNWIND $banks AS id
MATCH (bank:BankState {snapshot: $snapshot, bank: id})
MATCH (lender:BankState {snapshot: holder.id, bank: id})
CALL (lender) {
  MATCH (lender)-[loan:LENT_TO]->(firm)
  WITH firm, sum(loan.amount) AS amount
  MATCH (firm)<-[:LENT_TO]-(other)
  WITH DISTINCT firm, amount, other
  WITH other, count(*) AS firms, sum(amount) AS lent
  CALL (other) {
    WITH other AS same WHERE same.snapshot = $snapshot
    RETURN same AS own
    UNION ALL
    WITH other AS twin WHERE twin.snapshot <> $snapshot
    MATCH (own:BankState {snapshot: $snapshot, bank: twin.bank})
    RETURN own
  }
  RETURN own.position AS other, firms, lent
}
RETURN bank.position AS bank, collect(other) AS other, collect(firms) AS firms, collect(lent) AS lent
