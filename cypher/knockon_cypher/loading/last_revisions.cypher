// The highest number that a revision of each month has had, withdrawn and erased ones included.
MATCH (revision:Snapshot|Erased)
RETURN revision.month AS month, max(revision.revision) AS revision
