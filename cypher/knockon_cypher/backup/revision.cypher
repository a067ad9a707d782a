// The states of one revision with their relationships, and the packs that are no copies.
MATCH (:Snapshot {id: $snapshot})<-[:IN]-(node)
RETURN elementId(node) AS key, labels(node) AS labels, properties(node) AS properties,
  [(node)-[link:IN|EXPOSED_TO|LENT_TO|HOLDS]->(other) | [type(link), elementId(other), properties(link)]] AS outgoing,
  [(node)<-[link:AS_OF]-(other) | [type(link), elementId(other), properties(link)]] AS incoming
UNION ALL
MATCH (snapshot:Snapshot {id: $snapshot})-[:PACKED]->(node:Pack {original: true})
RETURN elementId(node) AS key, labels(node) AS labels, properties(node) AS properties, [] AS outgoing,
  [['PACKED', elementId(snapshot), {}]] AS incoming
