// Take back the currency and unit that a load stated for unchanged revisions, or state them again.
UNWIND $snapshots AS id
MATCH (snapshot:Snapshot {id: id})
WITH snapshot, {
  currency: snapshot.other_currency, unit: snapshot.other_unit, other_currency: snapshot.currency,
  other_unit: snapshot.unit, label_withdrawn: $withdrawn
} AS swapped
SET snapshot += swapped
