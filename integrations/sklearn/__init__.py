"""The scikit-learn adapter."""

from ._search import ABCSearchCV

__all__ = ["ABCSearchCV"]
