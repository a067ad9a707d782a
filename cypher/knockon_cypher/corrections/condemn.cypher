// Revisions become drafts that belong to no load: no reader or backup finds them, and the next sweep deletes them.
UNWIND $snapshots AS id
MATCH (snapshot:Snapshot {id: id})
CREATE (:Erased {
  month: snapshot.month, revision: snapshot.revision, load_number: snapshot.load_number, pruned: $pruned, at: $at
})
REMOVE snapshot:Snapshot
SET snapshot:Draft
WITH snapshot
MATCH (snapshot)-[shares:SHARES]->()
DELETE shares
