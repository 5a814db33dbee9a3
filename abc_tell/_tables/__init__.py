"""People's files. Imports point up this list:

values    what one name or one cell means
formats   from a file's bytes to its text or its cells
layout    where a table lies among the cells, and how its columns write numbers
rows      a row's parameters and outputs, for a run
results   what `tell` and `add` do with the rows
spaces    space files
"""
