// The revisions that the loads after this one have published, in order.
MATCH (snapshot:Snapshot) WHERE snapshot.load_number > $after AND snapshot.withdrawal IS NULL
RETURN snapshot.month AS month, snapshot.revision AS revision, snapshot.load_number AS load_number,
       coalesce(snapshot.new, snapshot.revision = 1) AS new
ORDER BY load_number, month
