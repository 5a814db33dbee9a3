"""Numbers and choices as text."""
