"""The commands that read or change a run file and end."""
