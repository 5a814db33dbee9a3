"""Moved to values/names.py."""

from abc_tell._tables.values.names import by_name, constraint, constraint_headings, in_order

__all__ = ["by_name", "constraint", "constraint_headings", "in_order"]
