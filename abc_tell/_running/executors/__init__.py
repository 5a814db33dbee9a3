"""Evaluate a Python function on an executor of the user's."""
