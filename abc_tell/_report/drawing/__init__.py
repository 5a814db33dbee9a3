"""Axes, charts and the style sheet. They know nothing of runs."""
