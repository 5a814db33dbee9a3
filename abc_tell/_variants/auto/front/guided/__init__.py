"""A bee that chooses among its trial moves on a model of each output. This loads SciPy.

`bee` makes the trials and picks one. `surrogate` scores them by their expected hypervolume
improvement, over the `boxes` that the `policy` leaves open. `output` is the model of one objective
or constraint, with its `data`, its `scales` and its `censoring`.
"""
