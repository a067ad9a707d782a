// Turn drafts into revisions. One that was written without loans `shares` those of the revision before, and
// one without links its `exposures` too.
UNWIND $drafts AS published
MATCH (snapshot:Draft {id: published.id})
REMOVE snapshot:Draft, snapshot.load
SET snapshot:Snapshot, snapshot += published.properties,
    snapshot.loaded_at = datetime(), snapshot.load_number = $load_number
WITH published, snapshot
MATCH (holder:Snapshot {id: published.shares})
CREATE (snapshot)-[:SHARES {exposures: published.exposures}]->(holder)
