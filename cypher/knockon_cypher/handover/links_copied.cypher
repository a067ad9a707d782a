// Let readers use the copied links. It takes a transaction of its own, since they could see it before all the links.
MATCH (:Snapshot {id: $snapshot})-[shares:SHARES {exposures: 'copied'}]->()
REMOVE shares.exposures
