// Aliases, LEIs, assets, withdrawn and erased revisions, and revisions that share their loans. All that format 2
// stored is valid as it stands, so no data is rewritten.

CREATE CONSTRAINT asset_id IF NOT EXISTS FOR (asset:Asset) REQUIRE asset.id IS UNIQUE;
CREATE CONSTRAINT handover_id IF NOT EXISTS FOR (handover:Handover) REQUIRE handover.id IS UNIQUE;

// The number of an erased revision stays taken, so that a run's record never comes to mean other data.
CREATE CONSTRAINT erased_revision IF NOT EXISTS FOR (erased:Erased) REQUIRE (erased.month, erased.revision) IS UNIQUE;

CREATE INDEX alias_load IF NOT EXISTS FOR (alias:Alias) ON (alias.load_number);
CREATE INDEX bank_lei IF NOT EXISTS FOR (state:BankState) ON (state.lei);
CREATE INDEX firm_lei IF NOT EXISTS FOR (state:FirmState) ON (state.lei);
