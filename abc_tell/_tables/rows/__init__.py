"""The parameters and the outputs in one row."""
