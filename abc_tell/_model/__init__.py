"""A Gaussian process over a space: data in, predictions out.

`process.GaussianProcess` is the whole of it for one output. It is made of the other modules, which
a search that shares work between outputs can use directly:

- `encoding`: the points of a space as the model's inputs.
- `warping`: outputs on a scale where they are nearer to Gaussian.
- `kernel`, `likelihood`, `fit`: the covariance, and learning its hyperparameters.
- `posterior`: predictions.
- `acquisition`: what a prediction is worth.
- `outliers`, `plane`: what a stationary process explains badly, to be taken out beforehand.

Only `encoding`, `warping`, `plane` and `kernel` can be imported without loading SciPy.
"""
