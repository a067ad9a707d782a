// A revision's firms, as parallel lists. `collect` drops nulls, so an empty text or NaN stands for one.
MATCH (revision:Snapshot {id: $snapshot})
OPTIONAL MATCH (revision)-[:SHARES]->(shared)
WITH coalesce(shared, revision) AS holder
MATCH (holder)<-[:IN]-(state:FirmState)
RETURN collect(state.position) AS position,
       collect(state.firm) AS firm,
       collect(CASE WHEN state.unlisted THEN state.position END) AS unlisted,
       collect(CASE WHEN 'name' IN $columns THEN coalesce(state.name, '') END) AS name,
       collect(CASE WHEN 'sector' IN $columns THEN coalesce(state.sector, '') END) AS sector,
       collect(CASE WHEN 'lei' IN $columns THEN coalesce(state.lei, '') END) AS lei,
       collect(CASE WHEN 'group' IN $columns THEN coalesce(state.group, '') END) AS group,
       collect(CASE WHEN 'debt_to_assets' IN $columns THEN coalesce(state.debt_to_assets, NaN) END) AS debt_to_assets,
       collect(CASE WHEN 'market_value' IN $columns THEN coalesce(state.market_value, NaN) END) AS market_value
