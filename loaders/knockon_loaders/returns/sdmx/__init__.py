"""SDMX-CSV, whose rows add, replace and delete observations."""
