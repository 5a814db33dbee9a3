"""What the commands say about a run."""
