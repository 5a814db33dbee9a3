"""The evaluation loop, and the places where it can evaluate."""
