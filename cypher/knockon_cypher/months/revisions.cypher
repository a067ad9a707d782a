// Every revision of a month that is not withdrawn, oldest first.
MATCH (snapshot:Snapshot {month: $month}) WHERE snapshot.withdrawal IS NULL
RETURN properties(snapshot) AS snapshot
ORDER BY snapshot.revision
