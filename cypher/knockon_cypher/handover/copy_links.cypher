// Give a revision that shares its holder's exposures links of its own, with the shares of its own capital. A backup
// that overlapped an earlier copy may have brought some back.
MATCH (:Snapshot {id: $snapshot})-[shares:SHARES {exposures: 'shared'}]->(holder)
SET shares.exposures = 'copied'
WITH holder
MATCH (lender:BankState) WHERE lender.snapshot = $snapshot AND lender.bank IS NOT NULL
CALL (lender) {
  MATCH (lender)-[stray:EXPOSED_TO]->()
  DELETE stray
}
MATCH (:BankState {snapshot: holder.id, bank: lender.bank})-[link:EXPOSED_TO]->(twin)
MATCH (borrower:BankState {snapshot: $snapshot, bank: twin.bank})
CREATE (lender)-[:EXPOSED_TO {
  amount: link.amount, share: link.amount / CASE WHEN lender.capital <= 0 THEN 0.0 ELSE lender.capital END,
  instruments: link.instruments, amounts: link.amounts
}]->(borrower)
