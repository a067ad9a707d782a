// A part of a table as Parquet. For a large table that is a copy, many times quicker to read than its relationships.
// For a table that has no shape in the graph it is the `original`.
MATCH (revision:Draft|Snapshot {id: $snapshot})
CREATE (revision)-[:PACKED]->(:Pack {table: $table, part: $part, parts: $parts, parquet: $parquet, original: $original})
