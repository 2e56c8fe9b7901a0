"""The exhibits' charts, for the page and the workbook."""
