// One relationship for each bank and asset, out of parallel lists.
UNWIND range(0, size($amount) - 1) AS row
WITH $banks[$bank[row]] AS holder, $assets[$asset[row]] AS held, $amount[row] AS amount
MATCH (bank) WHERE elementId(bank) = holder
MATCH (asset) WHERE elementId(asset) = held
CREATE (bank)-[:HOLDS {amount: amount}]->(asset)
