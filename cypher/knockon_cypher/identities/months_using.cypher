// The months whose current revision has one of these banks or firms, with their ids.
CALL () {
  UNWIND $banks AS code
  MATCH (owner:Bank {id: code})
  RETURN owner, 'bank' AS kind
  UNION ALL
  UNWIND $firms AS code
  MATCH (owner:Firm {id: code})
  RETURN owner, 'firm' AS kind
}
MATCH (owner)-[:AS_OF]->()-[:IN]->(snapshot)
WITH snapshot, kind, collect(owner.id) AS ids
MATCH (month:Month)-[:CURRENT]->(snapshot)
RETURN month.month AS month, kind, ids
