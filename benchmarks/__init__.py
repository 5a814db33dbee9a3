"""Benchmarks of abc-tell. Run each as ``python -m benchmarks.<name>`` from the checkout."""

import os

# Set before NumPy loads: the runs are parallel already, and times must be comparable.
for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"
