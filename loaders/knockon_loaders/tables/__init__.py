"""From typed rows to validated tables: merging, sorting and the checks of quality."""
