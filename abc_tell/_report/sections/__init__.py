"""The parts of the report, each of which answers one question about a run."""
