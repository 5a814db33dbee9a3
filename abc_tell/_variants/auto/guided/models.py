"""The Gaussian processes of one bee. Each starts from the kernel that the bees before have left."""

import math

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import Hive
from abc_tell._model.encoding import Encoding
from abc_tell._model.fit import fit_kernel
from abc_tell._model.kernel import Kernel
from abc_tell._model.likelihood import NOISY, ROUGH, SMOOTH, UNEVEN, Prior
from abc_tell._model.posterior import Posterior
from abc_tell._model.warping import LogWarps
from abc_tell._variants.auto.guided.state import KernelFit, state_of

_CALLS = 5  # evaluations of the likelihood for a kernel that is nearly up to date
_CALLS_IF_STALE = 15  # for one that is new, or has missed a turn
_SETTLED = 4  # results for each dimension; with fewer, each new one moves the kernel
BROAD, LOCAL, UNWARPED = "broad", "local", "unwarped"


class Models:
    """Makes posteriors in one encoding, and keeps each one's kernel under its name."""

    def __init__(self, hive: Hive, encoding: Encoding) -> None:
        state = state_of(hive)
        self._fits, self._now, self._encoding = (
            state.restart.fits,
            len(state.observations),
            encoding,
        )
        self._noisy, self._discrete = hive.noisy, hive.space.discrete

    def kernel(self, name: str) -> Kernel:
        """The last one of that name. A local model's first is its broad one's."""
        if fit := self._fits.get(name) or self._fits.get(name.replace(LOCAL, BROAD)):
            return fit.kernel
        return Kernel.initial(len(self._encoding.ordered), len(self._encoding.choices))

    def nearest(self, name: str, points: Array, n: int) -> Indices:
        """The ``n`` points nearest to the encoding's origin by a kernel, the nearest first."""
        origin = self._encoding(self._encoding.origin[None])
        squares = self.kernel(name).squared_distances(self._encoding(points), origin)
        return squares[:, 0].argsort(kind="stable")[:n]

    def posterior(
        self, name: str, inputs: Array, targets: Array, every: int, rough: bool = False
    ) -> Posterior:
        """With its kernel refined after ``every`` few results."""
        if self._due(name, len(inputs), every):
            self._refine(name, inputs, targets, every, rough)
        return Posterior(self.kernel(name), inputs, targets)

    def warped(self, name: str, model: Posterior, warps: LogWarps, every: int) -> Posterior:
        """``model``, or one with a refined kernel if that is due.

        The kernel is refined under the last bee's warp. The warp that a stale kernel likes for new
        results is a poor one, above all after a batch.
        """
        if self._due(name, len(model.inputs), every):
            last = self._fits[name].warp if name in self._fits else None
            warp = len(warps.penalties) // 2 if last is None else last
            self._refine(name, model.inputs, warps.targets[:, [warp]], every)
            model = Posterior(self.kernel(name), model.inputs, warps.targets, warps.penalties)
        self._fits[name].warp = model.warp
        return model

    def _due(self, name: str, n: int, every: int) -> bool:
        """Whether the kernel of a model of ``n`` results is to be refined."""
        return self._age(name) >= (1 if n < _SETTLED * self._encoding.space.dim else every)

    def _refine(
        self, name: str, inputs: Array, targets: Array, every: int, rough: bool = False
    ) -> None:
        calls = _CALLS_IF_STALE if self._age(name) > 2 * every else _CALLS
        kernel = fit_kernel(self.kernel(name), inputs, targets, self._prior(rough), calls)
        self._fits[name] = KernelFit(kernel, self._now)

    def _age(self, name: str) -> float:
        return self._now - self._fits[name].fitted_at if name in self._fits else math.inf

    def _prior(self, rough: bool) -> Prior:
        if self._noisy:
            return NOISY
        return UNEVEN if self._discrete else ROUGH if rough else SMOOTH
