// Every bank's id and latest name, for finding one by its name; nothing if `bank` is an id.
MATCH (other:Bank)
WHERE NOT EXISTS { (:Bank {id: $bank}) } AND other.name IS NOT NULL
RETURN other.id AS bank, other.name AS name
ORDER BY bank
