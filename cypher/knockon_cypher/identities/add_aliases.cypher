// The aliases that a load brings: each is its alias, id, month and kind.
UNWIND $aliases AS row
CREATE (:Alias {alias: row[0], id: row[1], month: row[2], kind: row[3], load_number: $load_number, loaded_at: $at})
