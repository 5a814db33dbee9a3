"""Moved to layout/table.py."""

from abc_tell._tables.layout.table import NoHeaderError, Remedy, TableError

__all__ = ["NoHeaderError", "Remedy", "TableError"]
