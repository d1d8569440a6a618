"""Reports and plots: every result as a workbook, a web page and matplotlib axes."""
