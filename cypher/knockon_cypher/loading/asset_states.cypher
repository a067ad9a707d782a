// A state for each asset that is held or listed. The element ids come back so that holdings find it without an index.
MATCH (draft:Draft {id: $snapshot})
UNWIND $states AS properties
MERGE (asset:Asset {id: properties.asset})
ON CREATE SET asset.name = properties.name
CREATE (asset)-[:AS_OF]->(state:AssetState {month: draft.month})-[:IN]->(draft)
SET state += properties
RETURN collect([properties.asset, elementId(state)]) AS elements
