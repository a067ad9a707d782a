// Which banks overlap most, once market depth is allowed for? The overlap is what either would lose if the other sold
// all that they have in common. Without a price_impact, it takes the mean impact of selling all that banks hold.
MATCH (month:Month)-[:CURRENT]->(snapshot) WHERE snapshot.holdings > 0
WITH month, snapshot ORDER BY month.month DESC LIMIT 1
MATCH (earlier:Month)-[:CURRENT]->(listing) WHERE earlier.month <= month.month AND 'assets' IN listing.tables
WITH snapshot, listing ORDER BY earlier.month DESC LIMIT 1
MATCH (listing)<-[:IN]-(market:AssetState)<-[:AS_OF]-(owner:Asset)
MATCH (owner)-[:AS_OF]->(asset)-[:IN]->(snapshot)
MATCH (asset)<-[holding:HOLDS]-(bank)
WITH market, sum(holding.amount) AS held, collect({bank: bank.bank, amount: holding.amount}) AS holders
WITH holders, coalesce(market.price_impact, 1.5 * market.volatility / sqrt(market.daily_volume * held)) AS impact
WHERE impact > 0
UNWIND holders AS one
UNWIND holders AS other
WITH one, other, impact WHERE one.bank < other.bank
RETURN one.bank AS bank, other.bank AS other, sum(impact * one.amount * other.amount) AS overlap, count(*) AS assets
ORDER BY overlap DESC LIMIT 10
