"""What users pass in, checked before anything changes."""
