// A pair that both revisions have: its two links trade their figures. With the same exposures in both, only the
// shares of a lender whose capital differs can differ.
MATCH (one:BankState) WHERE one.snapshot = $one AND one.bank IS NOT NULL
MATCH (other:BankState {snapshot: $other, bank: one.bank})
WHERE NOT ($same_exposures AND coalesce(one.capital = other.capital, one.capital IS NULL AND other.capital IS NULL))
CALL (one, other) {
  UNWIND [one, other] AS lender
  MATCH (lender)-[link:EXPOSED_TO]->(borrower)
  WITH borrower.bank AS bank, collect(link) AS links
  WHERE size(links) = 2
  WITH links[0] AS first, links[1] AS second, properties(links[0]) AS of_first, properties(links[1]) AS of_second
  WHERE of_first <> of_second
  SET first = of_second, second = of_first
}
