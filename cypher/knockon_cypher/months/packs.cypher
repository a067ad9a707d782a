// The Parquet of a revision's table, if it has any, in no order. That of a `shared` table lies with its holder.
MATCH (revision:Snapshot {id: $snapshot})
OPTIONAL MATCH (revision)-[:SHARES]->(other) WHERE $shared
WITH coalesce(other, revision) AS holder
MATCH (holder)-[:PACKED]->(pack:Pack {table: $table})
RETURN pack.part AS part, pack.parts AS parts, pack.parquet AS parquet
