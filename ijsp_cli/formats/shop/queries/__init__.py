"""A shop file's SQL queries over the sheets and files of an export."""
