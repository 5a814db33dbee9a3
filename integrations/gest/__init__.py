"""A generator by the gest-api standard, for libEnsemble and Xopt. It needs the ``gest`` extra."""

try:
    import gest_api  # noqa: F401
except ModuleNotFoundError as error:
    raise ImportError(
        'ABCGenerator needs gest-api, the extra abc-tell[gest]. In a clone: pip install ".[gest]"',
        name="gest_api",
    ) from error

from ._generator import ABCGenerator

__all__ = ["ABCGenerator"]
