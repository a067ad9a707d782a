// A state for each firm, out of parallel lists. A column that the month lacks is null.
MATCH (draft:Draft {id: $snapshot})
UNWIND range(0, size($firm) - 1) AS row
MERGE (firm:Firm {id: $firm[row]})
ON CREATE SET firm.name = $name[row]
CREATE (firm)-[:AS_OF]->(state:FirmState {
  firm: $firm[row], month: draft.month, position: $first + row, unlisted: $unlisted[row],
  name: $name[row], sector: $sector[row], lei: $lei[row], group: $group[row],
  debt_to_assets: $debt_to_assets[row], market_value: $market_value[row]
})-[:IN]->(draft)
RETURN collect([row, elementId(state)]) AS elements
