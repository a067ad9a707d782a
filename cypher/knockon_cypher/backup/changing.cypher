// Every node that can change, and its relationships to others of them. A test fails if a label is missing here.
MATCH (node:KnockonFormat|Month|Snapshot|Journal|AuditEntry|Event|Delivery|Definition|Run|RunOutput|Alert|ApiKey
  |Alias|Erased|Handover)
RETURN elementId(node) AS key, labels(node) AS labels, properties(node) AS properties,
  [(node)-[link]->(other) | [type(link), elementId(other), properties(link)]] AS outgoing, [] AS incoming
