// The runs that were pinned to a revision of one of `months`. With `active`, only those that have not ended.
MATCH (run:Run)
WHERE (NOT $active OR run.status IN ['queued', 'running'])
  AND any(month IN $months WHERE run.revisions CONTAINS '"' + month + '":')
RETURN properties(run) AS run
ORDER BY run.number
