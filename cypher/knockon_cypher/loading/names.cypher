// Banks and firms take the names that they have in the latest month, so back-filling history renames nobody. The
// firms are passed over where they are those of the revision before.
MATCH (month:Month) WHERE month.month IS NOT NULL
WITH month ORDER BY month.month DESC LIMIT 1
MATCH (month)-[:CURRENT]->(snapshot:Snapshot) WHERE $snapshots IS NULL OR snapshot.id IN $snapshots
CALL (snapshot) {
  MATCH (state:BankState) WHERE state.snapshot = snapshot.id AND state.bank IS NOT NULL
  RETURN state
  UNION ALL
  WITH snapshot AS revision WHERE NOT revision.id IN $same_firms
  MATCH (revision)<-[:IN]-(state) WHERE NOT state:BankState
  RETURN state
}
MATCH (state)<-[:AS_OF]-(owner)
WHERE state.name <> coalesce(owner.name, '')
SET owner.name = state.name
