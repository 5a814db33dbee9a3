"""What one name or one cell means."""
