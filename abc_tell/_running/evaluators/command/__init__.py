"""Evaluate by running a command."""
