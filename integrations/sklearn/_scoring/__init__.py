"""How candidates are cross-validated, and which of their scores count."""
