// Revision `one` has no links, and is about to take over those of `other`: their shares become those of its capital.
MATCH (one:BankState) WHERE one.snapshot = $one AND one.bank IS NOT NULL
MATCH (other:BankState {snapshot: $other, bank: one.bank})
WHERE NOT coalesce(one.capital = other.capital, one.capital IS NULL AND other.capital IS NULL)
WITH other, CASE WHEN one.capital <= 0 THEN 0.0 ELSE one.capital END AS capital
MATCH (other)-[link:EXPOSED_TO]->()
SET link.share = link.amount / capital
