// A revision's banks and firms for GDS, with one undirected edge a pair. Nodes go by position, the firms after the
// `banks` banks. A null target keeps a node that has no loans.
MATCH (revision:Snapshot {id: $snapshot})
OPTIONAL MATCH (revision)-[:SHARES]->(shared)
WITH coalesce(shared, revision) AS holder
CALL (holder) {
  MATCH (bank:BankState) WHERE bank.snapshot = $snapshot AND bank.bank IS NOT NULL
  OPTIONAL MATCH (:BankState {snapshot: holder.id, bank: bank.bank})-[:LENT_TO]->(firm)
  RETURN DISTINCT bank.position AS source, firm.position + $banks AS target
  UNION ALL
  MATCH (holder)<-[:IN]-(firm:FirmState)
  RETURN firm.position + $banks AS source, null AS target
}
RETURN gds.graph.project($graph, source, target, {}, {undirectedRelationshipTypes: ['*'], readConcurrency: 1})
