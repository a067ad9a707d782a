// Part of the transaction that publishes a load, so that it can be told afterwards whether that committed.
MATCH (load:Load {id: $load})
SET load.published = true
