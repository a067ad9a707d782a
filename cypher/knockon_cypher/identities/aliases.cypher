// Every alias that was loaded and not withdrawn, in the order of the loads. A later one may replace an earlier one.
MATCH (alias:Alias) WHERE alias.withdrawal IS NULL
RETURN alias.load_number AS load_number, alias.loaded_at AS loaded_at,
       collect([alias.alias, alias.id, alias.month, alias.kind]) AS aliases
ORDER BY load_number
