"""A Gaussian process over a space: data in, predictions out."""
