// Those of `codes` that are ids of banks or firms in the condemned `drafts`, and in no revision that stays.
UNWIND $codes AS code
OPTIONAL MATCH (bank:Bank {id: code})
OPTIONAL MATCH (firm:Firm {id: code})
WITH code, [owner IN [bank, firm] WHERE owner IS NOT NULL] AS owners
WHERE any(owner IN owners WHERE EXISTS { (owner)-[:AS_OF]->()-[:IN]->(draft:Draft) WHERE draft.id IN $drafts })
  AND none(owner IN owners WHERE EXISTS { (owner)-[:AS_OF]->()-[:IN]->(:Snapshot) })
RETURN collect(code) AS ids
