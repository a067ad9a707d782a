// The revisions that share the exposures of this one, and have no links of their own.
MATCH (sharer:Snapshot)-[:SHARES {exposures: 'shared'}]->(:Snapshot {id: $snapshot})
RETURN collect(sharer.id) AS snapshots
