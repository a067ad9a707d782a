// What each bank of a revision owes other banks, and the banks that its banks table lacks.
MATCH (state:BankState) WHERE state.snapshot = $snapshot AND state.bank IS NOT NULL
RETURN collect(state.bank) AS banks, collect(state.borrowed) AS borrowed,
       collect(CASE WHEN state.unlisted THEN state.bank END) AS unlisted
