// Replace the details of entries in the audit trail. Who did what, and when, stays.
UNWIND $entries AS rewritten
MATCH (entry:AuditEntry {number: rewritten.number})
SET entry.details = rewritten.details
