"""The rows that a space offers: those of a `Catalogue`, or all that lie in some `Ranges`."""

from abc_tell._space.offers.catalogue import Catalogue
from abc_tell._space.offers.ranges import Ranges

__all__ = ["Catalogue", "Ranges"]
