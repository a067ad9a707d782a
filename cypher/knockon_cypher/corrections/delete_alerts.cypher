// Delete alerts.
UNWIND $ids AS id
MATCH (alert:Alert {id: id})
DELETE alert
