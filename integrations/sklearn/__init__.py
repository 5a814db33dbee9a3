"""The scikit-learn adapter. It needs the ``sklearn`` extra."""

try:
    import sklearn.model_selection  # noqa: F401
except ImportError as error:
    raise ImportError(
        "ABCSearchCV needs scikit-learn, the extra abc-tell[sklearn]. "
        'In a clone: pip install ".[sklearn]"',
        name="sklearn",
    ) from error

from ._search import ABCSearchCV

__all__ = ["ABCSearchCV"]
