"""A Gaussian process over a space: rows in, predictions out. Start reading at `regressor`.

`encoding`, `kernel`, `warps`, `rows` and `numerical` must not load SciPy, which is slow to import.
"""
