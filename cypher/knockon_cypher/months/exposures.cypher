// A revision's exposures: a record a lender, which travels many times faster than a record a link.
MATCH (revision:Snapshot {id: $snapshot})
OPTIONAL MATCH (revision)-[:SHARES {exposures: 'shared'}]->(shared)
WITH coalesce(shared, revision) AS holder
MATCH (lender:BankState) WHERE lender.snapshot = holder.id AND lender.bank IS NOT NULL
MATCH (lender)-[link:EXPOSED_TO]->(borrower)
WITH lender, collect(borrower.bank) AS borrowers, collect(link.amount) AS totals,
     collect(link.instruments) AS instruments, collect(link.amounts) AS amounts
RETURN lender.bank AS lender, borrowers, totals, instruments, amounts
