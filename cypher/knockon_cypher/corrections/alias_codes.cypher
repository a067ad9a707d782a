// Every code that an alias quotes, whether or not it is in force.
MATCH (alias:Alias)
UNWIND [alias.alias, alias.id] AS code
RETURN collect(DISTINCT code) AS codes
