"""A model of a whole run, and what it says: arrays and a space in, no colony.

The search's own model is sharp near the best and careless elsewhere. This one answers for the whole
space, and checks itself.

- `design`: which results it learns from, and points that stand for the space.
- `warps`, `fit`: the scale on which an output is modelled, and a length scale for each parameter.
- `validation`: results as predicted from the others, and what follows for the intervals.
- `model`: those together.
- `importance`, `effects`: what it says about each parameter.
"""
