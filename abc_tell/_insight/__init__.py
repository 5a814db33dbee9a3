"""Models of a whole run, and what they say: arrays and a space in, no colony.

The search's own model is sharp near the best and careless elsewhere. That in `model` answers for
the whole space, and checks itself by `validation`. `importance` and `effects` ask it about each
parameter. `recommend` sees through noise, and `agreement` judges cheap levels and related runs.
"""
