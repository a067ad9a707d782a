// A revision that shares its loans, and the one that holds them. No row if it holds them itself.
MATCH (sharer:Snapshot {id: $snapshot})-[shares:SHARES]->(holder)
RETURN properties(sharer) AS sharer, properties(holder) AS holder, shares.exposures = 'shared' AS lacks_links
