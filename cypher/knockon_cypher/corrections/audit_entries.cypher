// The entries of the audit trail about some subjects, and all others that are not about alerts.
MATCH (entry:AuditEntry) WHERE entry.subject IN $subjects OR NOT entry.action STARTS WITH 'alert.'
RETURN entry.number AS number, entry.action AS action, entry.subject AS subject, entry.actor AS actor,
       entry.details AS details
