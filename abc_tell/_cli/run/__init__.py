"""The command that runs a simulator."""
