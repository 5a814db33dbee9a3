"""Where a table lies in a file, and what its columns are."""
