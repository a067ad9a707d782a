// What a reader compares before and after it reads. The mark of a load that has gone quiet counts for nothing.
OPTIONAL MATCH (handover:Handover {id: 'knockon'})
RETURN coalesce(handover.stamp, '') AS stamp,
  EXISTS {
    (load:Load {handing_over: true}) WHERE load.heartbeat > datetime() - duration({seconds: $seconds})
  } AS announced,
  $snapshot IS NULL OR EXISTS { (:Snapshot {id: $snapshot}) } AS stored,
  EXISTS { (:Snapshot {id: $snapshot})-[shares:SHARES]->() WHERE shares.exposures IS NOT NULL } AS lacks_links
