// What people have typed into runs, and their errors and warnings, which may repeat it.
MATCH (run:Run)
RETURN run.id AS id, run.task AS task, run.error AS error, run.warnings AS warnings
