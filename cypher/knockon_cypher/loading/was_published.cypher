// Whether a load was published. The SET takes the node's lock, and so waits for a commit that is still under way.
MATCH (load:Load {id: $load})
SET load.heartbeat = datetime()
RETURN coalesce(load.published, false) AS published
