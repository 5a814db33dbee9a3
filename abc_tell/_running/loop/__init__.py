"""The loop under `minimize` and ``abc-tell run``, and what it needs of an evaluator."""
