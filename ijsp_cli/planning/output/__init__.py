"""A plan's files: its tables, its workbook and its page."""
