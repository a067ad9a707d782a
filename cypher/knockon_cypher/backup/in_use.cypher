// Whether a restore would lose anything. What an interrupted restore left behind counts for nothing.
MATCH (format:KnockonFormat {id: 'knockon'})
RETURN format.restoring IS NULL AND EXISTS { (:Snapshot|Alias|Definition|Run|Alert|ApiKey) } AS in_use
