// One relationship for each pair and set of terms, out of parallel lists. Dates travel as days since 1970.
// Neo4j promises an element id only within one transaction, so each must still be that of a state of the draft.
WITH COUNT {
  UNWIND $banks + $firms AS element
  MATCH (state) WHERE elementId(state) = element
  WITH state WHERE [(state)-[:IN]->(draft) | draft.id] = [$snapshot]
  RETURN state
} AS states
WHERE states = size($banks + $firms)
UNWIND range(0, size($amount) - 1) AS row
MATCH (bank) WHERE elementId(bank) = $banks[$bank[row]]
MATCH (firm) WHERE elementId(firm) = $firms[$firm[row]]
CREATE (bank)-[:LENT_TO {
  amount: $amount[row],
  start_date: date('1970-01-01') + $day * $start_date[row],
  maturity_date: date('1970-01-01') + $day * $maturity_date[row],
  short_term: $short_term[row]
}]->(firm)
RETURN count(*) AS created
