// Shell, component, centralities and community onto a revision's bank states. A null removes the property.
// The lock keeps the states from passing to another revision between being found and being written.
MERGE (handover:Handover {id: 'knockon'})
SET handover.held = true
REMOVE handover.held
WITH 1 AS held
UNWIND range(0, size($banks) - 1) AS row
MATCH (state:BankState {snapshot: $snapshot, bank: $banks[row]})
SET state += $measures[row]
