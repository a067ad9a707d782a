"""What every stage shares: the schema, columns of cells, errors, limits and the report."""
