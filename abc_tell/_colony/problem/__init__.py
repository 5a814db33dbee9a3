"""What a run is about: its objectives, constraints and settings."""
