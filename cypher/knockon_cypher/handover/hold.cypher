// Until this transaction ends, no revision moves or is erased. Setting a property takes the lock.
MERGE (handover:Handover {id: 'knockon'})
SET handover.held = true
REMOVE handover.held
