"""Evaluate a command, each candidate in a folder of its own: here, or as a Slurm job."""
