// A revision's loans: a record a bank, with parallel lists. Dates travel as YYYYMMDD; -1 stands for null.
MATCH (revision:Snapshot {id: $snapshot})
OPTIONAL MATCH (revision)-[:SHARES]->(shared)
WITH coalesce(shared, revision) AS holder
MATCH (bank:BankState) WHERE bank.snapshot = holder.id AND bank.bank IS NOT NULL
CALL (bank) {
  MATCH (bank)-[loan:LENT_TO]->(firm)
  WITH firm, loan,
       CASE WHEN $start_date THEN loan.start_date END AS start,
       CASE WHEN $maturity_date THEN loan.maturity_date END AS maturity
  RETURN collect(firm.position) AS firm,
         collect(loan.amount) AS amount,
         collect(CASE WHEN $start_date THEN coalesce(start.year * 10000 + start.month * 100 + start.day, -1) END)
           AS start_date,
         collect(CASE WHEN $maturity_date THEN
           coalesce(maturity.year * 10000 + maturity.month * 100 + maturity.day, -1) END) AS maturity_date,
         collect(CASE WHEN $short_term THEN coalesce(toInteger(loan.short_term), -1) END) AS short_term
}
RETURN bank.bank AS bank, firm, amount, start_date, maturity_date, short_term
