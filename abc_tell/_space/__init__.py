"""Parameters to arrays and back, and the rules between them."""

from abc_tell._space.space import Space

__all__ = ["Space"]  # released pickles look for it here
