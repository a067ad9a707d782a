"""From columns of cells to typed columns: numbers, dates, ids and flags."""
