// How many of a revision's links exceed `critical` times their lender's capital in `capital`, a map by bank: the
// figures of a month that carries earlier balance sheets. Also the lenders that the map lacks.
MATCH (state:BankState) WHERE state.snapshot = $snapshot AND state.bank IS NOT NULL
WITH state, $capital[state.bank] AS capital
WITH state, capital, COUNT { (state)-[link:EXPOSED_TO]->() WHERE link.amount > $critical * capital } AS critical
RETURN sum(critical) AS critical_exposures,
       count(CASE WHEN capital IS NULL AND state.debtors > 0 THEN 1 END) AS lenders_without_capital
