// The state of surveillance, for the metrics.
RETURN
  COLLECT { MATCH (run:Run) WITH run.status AS status, count(*) AS n RETURN [status, n] } AS runs,
  COLLECT {
    MATCH (alert:Alert) WITH alert.status AS status, alert.severity AS severity, count(*) AS n
    RETURN [status, severity, n]
  } AS alerts,
  COLLECT { MATCH (delivery:Delivery) WITH delivery.status AS status, count(*) AS n RETURN [status, n] } AS deliveries,
  COUNT { (rule:Definition {kind: 'rule', enabled: true}) WHERE rule.last_error IS NOT NULL } AS failing_rules,
  COUNT { (:Month) } AS months,
  COLLECT { MATCH (snapshot:Snapshot) RETURN max(snapshot.loaded_at.epochSeconds) }[0] AS last_load,
  // When the latest month was first loaded. No restatement moves this, of that month or of another.
  COLLECT {
    MATCH (month:Month) WITH max(month.month) AS latest
    MATCH (snapshot:Snapshot {month: latest}) RETURN min(snapshot.loaded_at.epochSeconds)
  }[0] AS latest_arrival
