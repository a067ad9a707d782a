// Whether a revision's bank states have their measures. They are written together, so one state tells.
// `sheets` is the checksum of the month whose balance sheets it carries, or null.
RETURN EXISTS {
  MATCH (state:BankState) WHERE state.snapshot = $snapshot AND state.bank IS NOT NULL AND state.k_shell IS NOT NULL
    AND coalesce(state.measured_with, '') = coalesce($sheets, '')
} AS measured
