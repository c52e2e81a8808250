"""From a file to rows of cells: CSV, xlsx, JSON or a DataFrame. Nothing here knows a shop."""
