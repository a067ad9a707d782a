// The two revisions trade their nodes, with the packs that are not of shared tables. The firms stay where they are.
MATCH (one:Snapshot {id: $one}), (other:Snapshot {id: $other})
WITH one, other, properties(one) AS of_one, properties(other) AS of_other, COLLECT {
  UNWIND [[one, other], [other, one]] AS ends
  WITH ends[0] AS revision, ends[1] AS opposite
  MATCH (revision)-[old:PACKED]->(pack) WHERE NOT pack.table IN $shared
  RETURN {old: old, pack: pack, opposite: opposite}
} AS moves
CALL (moves) {
  UNWIND moves AS move
  WITH move.old AS old, move.pack AS pack, move.opposite AS opposite
  DELETE old
  CREATE (opposite)-[:PACKED]->(pack)
}
REMOVE other.id, other.revision
SET one = of_other
SET other = of_one
