"""The ask/tell object: ids, results, budget, best, history and the state file."""

from abc_tell._colony.colony import Colony

__all__ = ["Colony"]  # released pickles look for it here
