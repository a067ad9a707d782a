// One relationship a pair, from lender to borrower, out of parallel lists. `share` is the amount over the lender's
// capital. `instruments` and `amounts` keep the layers, where the month has any.
// Neo4j promises an element id only within one transaction, so each must still be that of a state of the draft.
WITH COUNT {
  UNWIND $banks AS element
  MATCH (state) WHERE elementId(state) = element
  WITH state WHERE [(state)-[:IN]->(draft) | draft.id] = [$snapshot]
  RETURN state
} AS states
WHERE states = size($banks)
UNWIND range(0, size($amount) - 1) AS row
MATCH (lender) WHERE elementId(lender) = $banks[$lender[row]]
MATCH (borrower) WHERE elementId(borrower) = $banks[$borrower[row]]
CREATE (lender)-[:EXPOSED_TO {
  amount: $amount[row], share: $share[row], instruments: $instruments[row], amounts: $amounts[row]
}]->(borrower)
RETURN count(*) AS created
