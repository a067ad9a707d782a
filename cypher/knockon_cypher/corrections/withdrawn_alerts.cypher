// The alerts that were withdrawn together with one of some revisions.
MATCH (alert:Alert {status: 'withdrawn'}) WHERE any(basis IN alert.withdrawn_with WHERE basis IN $revisions)
RETURN properties(alert) AS alert
ORDER BY alert.number
