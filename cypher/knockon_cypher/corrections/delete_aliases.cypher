// Delete the aliases that quote one of `ids`, and the withdrawn ones of some loads.
MATCH (alias:Alias)
WHERE alias.alias IN $ids OR alias.id IN $ids OR (alias.load_number IN $loads AND alias.withdrawal IS NOT NULL)
DELETE alias
RETURN count(*) AS aliases
