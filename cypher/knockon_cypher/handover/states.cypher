// A bank's two states trade their figures, and so their revisions. The loans stay where they are. A bank that only one
// revision has keeps its state, which moves to the node that is about to become that revision.
MATCH (one:Snapshot {id: $one}), (other:Snapshot {id: $other})
MATCH (state:BankState) WHERE state.snapshot IN [$one, $other] AND state.bank IS NOT NULL
WITH one, other, state.bank AS bank, collect(state) AS twins, collect(properties(state)) AS figures
CALL (one, other, twins) {
  WITH twins[0] AS state WHERE size(twins) = 1
  MATCH (state)-[old:IN]->(revision)
  WITH state, old, CASE revision WHEN one THEN other ELSE one END AS opposite
  DELETE old
  CREATE (state)-[:IN]->(opposite)
}
WITH twins[0] AS first, twins[1] AS second, figures WHERE size(twins) = 2
// Uniqueness is checked at every step, so one of the two first gives up its key.
REMOVE second.snapshot
SET first = figures[1]
SET second = figures[0]
