// Withdraw revisions, or with null values reinstate them.
UNWIND $snapshots AS id
MATCH (snapshot:Snapshot {id: id})
SET snapshot += $values
