// Banks, firms and assets, which the revisions share. One that only a draft or an erased revision knew is left out.
MATCH (node:Bank|Firm|Asset) WHERE EXISTS { (node)-[:AS_OF]->()-[:IN]->(:Snapshot) }
RETURN elementId(node) AS key, labels(node) AS labels, properties(node) AS properties, [] AS outgoing, [] AS incoming
