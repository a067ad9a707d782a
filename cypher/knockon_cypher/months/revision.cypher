// One revision of a month, current or not. A withdrawn one is found only if `pinned`.
MATCH (snapshot:Snapshot {month: $month, revision: $revision}) WHERE $pinned OR snapshot.withdrawal IS NULL
RETURN snapshot.id AS id, snapshot.currency AS currency, snapshot.unit AS unit
