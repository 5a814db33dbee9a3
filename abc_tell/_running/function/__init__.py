"""Evaluate a Python function, in this process or on local workers."""
