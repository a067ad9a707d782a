"""How people write headers, dates and units."""
