// State the currency or unit of revisions whose content stays. What they had is kept, for a withdrawal of the load.
UNWIND $labels AS label
MATCH (snapshot:Snapshot {id: label.id})
WITH label, snapshot, snapshot.currency AS currency, snapshot.unit AS unit
SET snapshot.currency = label.currency, snapshot.unit = label.unit,
    snapshot.other_currency = currency, snapshot.other_unit = unit,
    snapshot.label_load = $load_number, snapshot.label_withdrawn = null
