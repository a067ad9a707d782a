// The events about some subjects, and those whose type begins with one of `types`. Those of runs that are still
// stored come only by subject.
MATCH (event:Event)
WHERE event.subject IN $subjects
  OR (any(type IN $types WHERE event.type STARTS WITH type) AND NOT EXISTS { (:Run {id: event.subject}) })
RETURN event.number AS number, event.type AS type, event.subject AS subject, event.data AS data
