// The loads that brought aliases.
MATCH (alias:Alias)
RETURN alias.load_number AS load_number, alias.withdrawal IS NOT NULL AS withdrawn, count(*) AS aliases
