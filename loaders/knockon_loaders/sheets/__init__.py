"""From a raw sheet to one column of cells for each field: the header, trimming and layouts."""
