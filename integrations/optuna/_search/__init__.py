"""A colony that follows a study, and gives its trials their values."""
