"""From text or a workbook to a table of cells: delimiter, quotes, header and decimal mark."""
