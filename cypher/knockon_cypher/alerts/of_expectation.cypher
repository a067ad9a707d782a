// What an expectation has raised, for any month.
MATCH (alert:Alert {watch: $watch})
RETURN properties(alert) AS alert
ORDER BY alert.month
