"""The places where the loop can evaluate."""
