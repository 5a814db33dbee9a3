"""The state file: its envelope, its content, and the way from older formats."""
