"""How each table lies in the graph.

A table of the schema that is not named here needs no code: it is kept as Parquet beside its revision, and is read,
restated, backed up and erased with it. To give one nodes and relationships, write them in ``writing``, name their
labels and types in the backup's queries, and add the table to ``SHARED_TABLES`` if they hang on the banks' states.
"""

# These can be read back from the states and relationships, so their packs are only copies.
GRAPH_TABLES = ("exposures", "banks", "loans", "firms", "rates", "holdings", "assets")

# These stay in place when a restatement changes none of them: see ``handover``.
SHARED_TABLES = ("loans", "firms", "holdings", "assets")
