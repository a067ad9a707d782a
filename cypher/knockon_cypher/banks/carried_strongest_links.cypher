// As `strongest_links`, for a month that carries earlier balance sheets. `capital` is a map by bank, 0 for no cushion.
MATCH (lender:BankState) WHERE lender.snapshot = $snapshot AND lender.bank IS NOT NULL
WITH lender, $capital[lender.bank] AS capital
MATCH (lender)-[link:EXPOSED_TO]->(borrower)
WITH lender, link, borrower, CASE WHEN capital = 0 THEN Infinity ELSE link.amount / capital END AS share
ORDER BY coalesce(share, 0) DESC, link.amount DESC, lender.bank, borrower.bank
LIMIT $limit
RETURN collect(link {.*, lender: lender.bank, borrower: borrower.bank}) AS links
