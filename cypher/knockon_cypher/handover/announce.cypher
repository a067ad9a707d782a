// Tell readers that this load is about to move or erase revisions. The mark goes with the load, after its commit.
MATCH (load:Load {id: $load})
SET load.handing_over = true
