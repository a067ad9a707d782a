// Who holds an asset, and how much of their capital is that, in the latest month that has holdings?
MATCH (month:Month)-[:CURRENT]->(snapshot) WHERE snapshot.holdings > 0
WITH snapshot ORDER BY month.month DESC LIMIT 1
MATCH (:Asset {id: $asset})-[:AS_OF]->(asset:AssetState)-[:IN]->(snapshot)
MATCH (asset)<-[holding:HOLDS]-(bank)
RETURN bank.bank AS bank, bank.name AS name, holding.amount AS amount,
       CASE WHEN bank.capital > 0 THEN holding.amount / bank.capital END AS share_of_capital
ORDER BY amount DESC, bank
