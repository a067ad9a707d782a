// Withdraw the aliases of a load, or with null reinstate them.
MATCH (alias:Alias {load_number: $load_number})
SET alias.withdrawal = $withdrawal
