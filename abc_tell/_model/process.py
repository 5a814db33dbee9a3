"""One output over a space, from points and values to predictions."""

import numpy as np

from abc_tell._common.checks import Array
from abc_tell._model.encoding import Encoding, canonical
from abc_tell._model.fit import fit_kernel
from abc_tell._model.kernel import Kernel
from abc_tell._model.likelihood import ROUGH, SMOOTH, Prior
from abc_tell._model.posterior import Posterior
from abc_tell._model.warping import LogWarps
from abc_tell._space.space import Space


class GaussianProcess:
    """A model of ``values`` at ``points``. Its time is cubic in their number.

    Parameters
    ----------
    space : Space
    points : ndarray of shape (n, space.dim)
        They may lie outside the box.
    values : ndarray of shape (n,)
        Finite, and in any units.
    kernel : Kernel, optional
        Where the fit starts, such as the ``kernel`` of the model before.
    calls : int
        The most evaluations of the likelihood. With 0, the kernel is used as it is.
    prior : Prior, optional
        By default ``ROUGH`` if the space has grids or choices, and else ``SMOOTH``.
    warp : bool
        Model the likeliest of `LogWarps`, which favour the low values. Otherwise the mildest,
        which is as good as linear.

    Attributes
    ----------
    kernel : Kernel
    encoding : Encoding
    posterior : Posterior

    Raises
    ------
    ArithmeticError, ValueError
        If the numbers defeat it. NumPy's ``LinAlgError`` is a ``ValueError``.
    """

    def __init__(
        self,
        space: Space,
        points: Array,
        values: Array,
        *,
        kernel: Kernel | None = None,
        calls: int = 30,
        prior: Prior | None = None,
        warp: bool = True,
    ) -> None:
        self.encoding = Encoding(space, canonical(space, points[values.argmin(), None])[0])
        self._warps, inputs = LogWarps(values), self.inputs(points)
        self._skipped = 0 if warp else len(self._warps.penalties) - 1
        targets = self._warps.targets[:, self._skipped :]
        penalties = self._warps.penalties[self._skipped :]
        kernel = kernel or Kernel.initial(len(self.encoding.ordered), len(self.encoding.choices))
        self.posterior = Posterior(kernel, inputs, targets, penalties)
        if calls:
            prior = prior or (ROUGH if space.discrete else SMOOTH)
            kernel = fit_kernel(kernel, inputs, targets[:, [self.posterior.warp]], prior, calls)
            self.posterior = Posterior(kernel, inputs, targets, penalties)
        self.kernel = kernel

    def predict(self, points: Array, *, noise: bool = False) -> tuple[Array, Array]:
        """The mean and the standard deviation at each point, on the warped scale.

        With ``noise``, the deviation is that of a new evaluation, not that of the mean.
        """
        means, deviations, _ = self.posterior.predict(self.inputs(points))
        if noise:
            deviations = np.hypot(deviations, self.posterior.noise_deviations)
        return means[:, 0], deviations[:, 0]

    def warp(self, values: Array) -> Array:
        """Values in the output's units, on the warped scale. It keeps their order."""
        return self._warps.forward(values, self._skipped + self.posterior.warp)

    def unwarp(self, warped: Array) -> Array:
        """Back in the output's units. A mean becomes the median, and a quantile stays one."""
        return self._warps.inverse(warped, self._skipped + self.posterior.warp)

    def believe(self, points: Array) -> None:
        """Take pending points as known, at their predicted values."""
        self.posterior.believe(self.inputs(points))

    def inputs(self, points: Array) -> Array:
        """The points as the kernel and the posterior take them."""
        return self.encoding(canonical(self.encoding.space, points))
