"""A Gaussian process over a space: rows in, predictions out. Start reading at `regressor`.

Only `encoding`, `kernel`, `rows` and `numerical` can be imported without loading SciPy.
"""
