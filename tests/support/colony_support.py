"""What the tests of the colony share. It uses public names only."""

import tempfile
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from abc_tell import VARIANTS, Choice, Colony, Float, Int

BOX = [(-5, 5)] * 2
MIXED = {
    "rate": Float(1e-5, 1, log=True),
    "wall": Float(0.0625, 6.25, step=0.0625),
    "kernel": Choice(["rbf", "poly", None]),
    "degree": Int(2, 5, when={"kernel": ["poly"]}),
}

every_variant = pytest.mark.parametrize("variant", list(VARIANTS))


def sphere(x):
    """The sum of squares of each row. Inactive parameters add nothing."""
    return np.nansum(np.square(x), axis=-1)


def small(space=BOX, variant="abc", **settings):
    """A seeded colony that is past its start within a few results."""
    return Colony(space, variant=variant, **{"sources": 5, "seed": 0} | settings)


def step(colony, n, objective=sphere):
    """Ask for one batch, tell it, and return it."""
    batch = colony.ask(n)
    colony.tell(batch, objective(batch.x))
    return batch


def run(colony, n=4, objective=sphere):
    """Ask and tell until the colony is done."""
    while not colony.done:
        assert len(step(colony, n, objective)), "not done, and yet nothing to evaluate"
    return colony


def roles(colony):
    return [row["role"] for row in colony.history]


def saved(colony):
    """The whole state, as the bytes of its file."""
    with tempfile.TemporaryDirectory() as folder:
        colony.save(path := Path(folder, "colony.json"))
        return path.read_bytes()


@contextmanager
def unchanged(colony):
    before = saved(colony)
    yield
    assert saved(colony) == before


@contextmanager
def refused(*words, error=(TypeError, ValueError)):
    """Expect an error whose message holds all the words."""
    with pytest.raises(error) as caught:
        yield
    assert not [word for word in words if word not in str(caught.value)], str(caught.value)


def watched(space=BOX, variant="abc", **settings):
    """A `small` colony and its hive, which a recipe gets to see in ``setup``."""
    recipe, hives = VARIANTS.get(variant) if isinstance(variant, str) else variant, []

    def setup(hive):
        hives.append(hive)
        if recipe.setup:
            recipe.setup(hive)

    return small(space, replace(recipe, setup=setup), **settings), hives[0]


def reloaded(colony):
    """The colony after a trip through its file."""
    with tempfile.TemporaryDirectory() as folder:
        colony.save(path := Path(folder, "colony.json"))
        return Colony.load(path)


def tell_all(colony, batch, objective):
    """Tell what ``objective(**params)`` gives for each candidate, and return the batch."""
    colony.tell(batch, [objective(**params) for params in batch.params])
    return batch
