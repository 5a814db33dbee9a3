"""Enter a table's rows into a colony."""
