// Wait for the readers that hold the lock, and let the others notice that they were disturbed.
MERGE (handover:Handover {id: 'knockon'})
SET handover.stamp = randomUUID()
