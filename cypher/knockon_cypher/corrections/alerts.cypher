// The alerts that may rest on some `revisions` of `months`, each with the revisions that its check was pinned to.
MATCH (alert:Alert)
WHERE alert.month IN $months OR alert.previous_month IN $months
  OR any(basis IN coalesce(alert.rests_on, []) + coalesce(alert.restated_on, []) WHERE basis IN $revisions)
OPTIONAL MATCH (run:Run {id: alert.run})
RETURN properties(alert) AS alert, run.revisions AS pinned
ORDER BY alert.number
