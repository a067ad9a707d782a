// Delete some states of a draft that belongs to nobody, as an erased revision is one: those of `banks` last, so that
// they have few loans left when their turn comes. A bank or firm goes with its last state. It is locked before that
// is tested, since a load may be linking to it. One that stays gives up a name that no other state has.
MATCH (:Draft {id: $snapshot})<-[:IN]-(state)
WHERE (state:BankState) = $banks
WITH state LIMIT $limit
OPTIONAL MATCH (state)<-[:AS_OF]-(owner)
WITH state, state.name AS name, owner
DETACH DELETE state
WITH collect([owner, name]) AS lost
CALL (lost) {
  UNWIND lost AS pair
  WITH pair[0] AS owner, pair[1] AS name WHERE owner IS NOT NULL
  SET owner.held = true
  REMOVE owner.held
  WITH owner, name
  CALL (owner, name) {
    WITH owner AS named WHERE named.name = name AND NOT EXISTS { (named)-[:AS_OF]->({name: name}) }
    SET named.name = COLLECT {
      MATCH (named)-[:AS_OF]->(other)-[:IN]->(revision:Snapshot) WHERE other.name IS NOT NULL
      RETURN other.name ORDER BY revision.withdrawal IS NULL DESC, revision.month DESC, revision.revision DESC LIMIT 1
    }[0]
  }
  WITH owner WHERE NOT (owner)-[:AS_OF]->()
  DETACH DELETE owner
}
RETURN size(lost) AS deleted
