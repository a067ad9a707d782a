// How many nodes there are of each of `labels`, and relationships of each type, as pairs of a name and a count.
// Packs are left out: those that are copies are made anew, and only for current revisions.
RETURN COLLECT {
  MATCH (node) UNWIND labels(node) AS label
  WITH label WHERE label IN $labels
  WITH label, count(*) AS count
  RETURN [label + ' nodes', count]
} + COLLECT {
  MATCH ()-[link]->(other) WHERE NOT other:Pack OR other.original
  WITH type(link) AS type, count(*) AS count
  RETURN [type + ' relationships', count]
} AS counts
