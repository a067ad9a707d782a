// Delete some holdings of a draft that belongs to nobody. Every bank may hold an asset, so a batch of assets with
// their holdings could be too large for one transaction.
MATCH (:Draft {id: $snapshot})<-[:IN]-(:AssetState)<-[holding:HOLDS]-()
WITH holding LIMIT $limit
DELETE holding
RETURN count(*) AS deleted
