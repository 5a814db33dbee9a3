"""Where a table lies in a file, and how its columns write numbers."""
