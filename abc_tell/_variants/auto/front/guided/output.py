"""The model of one objective or constraint, on the scales that explain it best."""

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array
from abc_tell._model.fit import fit_kernel
from abc_tell._model.likelihood import Prior
from abc_tell._model.posterior import Posterior
from abc_tell._variants.auto.front.archive import OutputFit
from abc_tell._variants.auto.front.guided.censoring import mean_if_negative
from abc_tell._variants.auto.front.guided.scales import warps

CALLS = 7  # of the likelihood in one refit, which goes on from the last
_FEWEST_EXACT = 4  # values above the floor, without which those on it are taken as they are
_RIVAL_EVERY = 3  # refits, after which a view that has lost clearly gets another chance
_CLEAR_LOSS = 5.0  # in log likelihood


class OutputModel:
    """A Gaussian process of ``values``, on the likeliest view of the inputs and the likeliest warp.

    Parameters
    ----------
    views : list of ndarray
        The inputs, as `Views` gives them.
    values : ndarray
    floor : float or None
        Values on it only say that the objective is no higher there. None for a
        constraint, whose sign is what matters.
    fit : OutputFit
        Where the last bee's model left off. It is updated.
    prior : Prior, optional
        The prior under which to refit the kernels. Without one, they stay as they are.
    """

    def __init__(
        self,
        views: list[Array],
        values: Array,
        floor: float | None,
        fit: OutputFit,
        prior: Prior | None,
    ) -> None:
        exact = values > (-np.inf if floor is None else floor)
        if exact.sum() < _FEWEST_EXACT:
            exact[:] = True
        candidates, targets, slopes = warps(values, signed=floor is None)
        data = targets[exact], slopes * exact.sum()
        if prior is None:
            posterior = Posterior(fit.kernels[fit.view], views[fit.view][exact], *data)
        else:
            posterior = _refit([inputs[exact] for inputs in views], *data, fit, prior)
        self._view, self.warp = fit.view, candidates[posterior.warp]
        fit.warps[fit.view] = posterior.warp
        if not exact.all():
            posterior = _imputed(posterior, views[fit.view], targets[:, posterior.warp], ~exact)
        self._posterior = posterior

    @property
    def fitted(self) -> Array:
        """The values without their noise."""
        return self.warp.inverse(self._posterior.fitted)

    def predict(self, views: list[Array]) -> tuple[Array, Array]:
        """The means and the deviations, on the scale of ``warp``."""
        means, deviations, _ = self._posterior.predict(views[self._view])
        return means[:, 0], deviations[:, 0]

    def believe(self, views: list[Array]) -> Array:
        """Take open points as known, and give the values that they are taken to have."""
        values = self.warp.inverse(self.predict(views)[0])
        self._posterior.believe(views[self._view])
        return values


def _refit(
    views: list[Array], targets: Array, penalties: Array, fit: OutputFit, prior: Prior
) -> Posterior:
    """Refine each view's kernel, and choose the view. A clear loser sits some rounds out."""
    posteriors = {}
    for view, inputs in enumerate(views):
        if view == fit.view or fit.refits >= fit.rival_due:
            chosen = targets[:, fit.warps[view], None]
            fit.kernels[view] = fit_kernel(fit.kernels[view], inputs, chosen, prior, CALLS)
            posteriors[view] = Posterior(fit.kernels[view], inputs, targets, penalties)
            fit.warps[view] = posteriors[view].warp
    fit.view = min(posteriors, key=lambda view: posteriors[view].loss)
    if np.ptp([posterior.loss for posterior in posteriors.values()]) > _CLEAR_LOSS:
        fit.rival_due = fit.refits + _RIVAL_EVERY
    fit.refits += 1
    return posteriors[fit.view]


def _imputed(exact: Posterior, inputs: Array, targets: Array, low: NDArray[np.bool_]) -> Posterior:
    """The model of all results, with those on the floor at their expected depth beneath it."""
    targets, heights = targets.copy(), exact.predict(inputs[low]).means[:, 0] - targets[low]
    targets[low] += mean_if_negative(heights, exact.covariance(inputs[low]))
    return Posterior(exact.kernel, inputs, targets[:, None])
