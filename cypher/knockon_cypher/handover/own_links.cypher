// A pair that only one revision has: its link moves to the states that are about to become that revision's. A bank
// that only one revision has keeps its state.
MATCH (state:BankState) WHERE state.snapshot IN [$one, $other] AND state.bank IS NOT NULL
WITH state.bank AS lender_id, collect(state) AS twins
CALL (twins) {
  UNWIND twins AS lender
  MATCH (lender)-[link:EXPOSED_TO]->(borrower)
  WITH borrower.bank AS borrower_id, collect(link) AS links
  WHERE size(links) = 1
  RETURN links[0] AS link
}
WITH collect(link) AS links
UNWIND links AS link
WITH link, startNode(link) AS lender, endNode(link) AS borrower
WITH link, lender, borrower, CASE lender.snapshot WHEN $one THEN $other ELSE $one END AS opposite
OPTIONAL MATCH (lenders_twin:BankState {snapshot: opposite, bank: lender.bank})
OPTIONAL MATCH (borrowers_twin:BankState {snapshot: opposite, bank: borrower.bank})
WITH link, coalesce(lenders_twin, lender) AS start, coalesce(borrowers_twin, borrower) AS end
CREATE (start)-[moved:EXPOSED_TO]->(end)
SET moved = properties(link)
DELETE link
