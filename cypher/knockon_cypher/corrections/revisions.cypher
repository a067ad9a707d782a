// Every revision of some months, or of all: withdrawn ones too, and what is left of those that are `gone`.
MATCH (revision:Snapshot|Erased) WHERE $months IS NULL OR revision.month IN $months
RETURN revision {
  .id, .month, .revision, .load_number, .withdrawal, .withdrawn_load, .withdrawn_at, .withdrawn_by, .reason, .tables,
  .table_checksums, .label_load, .label_withdrawn, .pruned, loaded_at: revision.loaded_at.epochMillis,
  gone: revision:Erased
} AS revision
ORDER BY revision.month, revision.revision
