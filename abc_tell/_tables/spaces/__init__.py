"""Space files."""
