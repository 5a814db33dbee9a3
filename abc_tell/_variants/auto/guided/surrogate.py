"""What the model knows around the leading source, made anew for each bee."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.hive import Hive
from abc_tell._model.encoding import Chart, Ruler, plain
from abc_tell._model.fit import NOISY, ROUGH, SMOOTH, refined
from abc_tell._model.kernel import Kernel
from abc_tell._model.posterior import Model, compressions, softened
from abc_tell._variants.auto.guided import restarts as _course
from abc_tell._variants.auto.guided.policy import Errand, failing

_MOST_RESULTS = 130  # the cost of a bee does not grow beyond these
_MOST_OPEN = 60
_SAFE_ENOUGH = 1.2  # deviations; seeking more would freeze a search whose failures are random
_LEAST_DOUBT = 0.3  # of whether an evaluation fails, on the scale from -1 to 1
_REFIT, _CALLS = 3, 5  # after so many results, so many evaluations of the likelihood
_NOISE_SHARE = 0.3  # of the variance of the results, which the step of a noisy search aims at


class Survey:
    """A model of the foray's nearest results, which also knows the open points and the failures.

    Attributes
    ----------
    chart : Chart
    model : Model
    ruler : Ruler
    centre : ndarray
        The point that the bee leaves from.
    good : ndarray
        The model's results, from best to worst.
    to_beat : float or None
        The model's cost there. None while no result is feasible.
    """

    def __init__(self, hive: Hive, errand: Errand) -> None:
        self._hive, memory, dim = hive, hive.memory, hive.space.dim
        points, valid, since = memory["points"], np.isfinite(memory["cost"]), memory["since"]
        known = np.flatnonzero(valid[since:]) + since
        middle = memory["centre"] if errand.smooth else None
        self.centre = points[memory["leader"]] if middle is None else middle
        self.chart = Chart(hive.space, self.centre)
        most, few = min(30 + 10 * dim, _MOST_RESULTS), max(4 * dim, 12)
        view = "local" if errand.local and few < min(len(known), most) else "broad"
        self._kernel = self._recall(view)
        near = known[self._nearest(points[known], few if view == "local" else most)]
        outputs = *compressions(memory["cost"][near]), softened(memory["constraints"][near])
        self.model = model = self._fit(view, near, _REFIT * (1 + errand.smooth), *outputs)
        self.ruler = Ruler(model.kernel.metric)
        memory["frame"] = self.ruler.frame
        order = np.lexsort((model.fitted, memory["violation"][near]))
        self.good = points[near[order]]
        top = order[: max(len(near) // 4, 1) if errand.smooth else 1]
        shares = np.log((len(top) + 0.5) / np.arange(1, len(top) + 1))
        shares /= shares.sum()
        feasible = memory["violation"][near[top[0]]] == 0
        self.to_beat = float(shares @ model.fitted[top]) if feasible else None
        if errand.smooth:
            good = self.good[: len(top)]
            step = shares[None] @ Chart(hive.space, good[0]).offsets(good)
            self.centre = memory["centre"] = self.chart.moved(good[0], step)[0]
        if hive.noisy:
            change = math.exp((min(model.noise_share, 1.0) - _NOISE_SHARE) / dim)
            _course.resize(hive, memory["step"] * change)
        self._failures = None if valid.all() else self._fit_failures(valid, most)
        if hive.open:
            flying = plain(hive.space, hive.open_points())
            self._expect(self.chart(flying[self._nearest(flying, _MOST_OPEN)]))

    def safety(self, rows: Array) -> Array | float:
        """The log chance that each row's evaluation succeeds, weighted by the latest failures.

        Where the cost falls towards a failing region, no fixed weight would keep bees out of it.
        """
        if self._failures is None:
            return 0.0
        means, deviations, _ = self._failures.predict(rows)
        weight = 4 * 1e4 ** failing(self._hive)
        margins = -means[:, 0] / np.hypot(deviations[:, 0], _LEAST_DOUBT)
        return weight * log_ndtr(np.minimum(margins, _SAFE_ENOUGH))

    def _fit_failures(self, valid: NDArray[np.bool_], most: int) -> Model | None:
        """A model of -1 for a result and 1 for a failure. Its own kernel finds their border."""
        points = self._hive.memory["points"]
        near = self._nearest(points, most)
        if valid[near].all():
            return None
        labels = np.where(valid[near, None], -1.0, 1.0)
        return self._fit("failures", near, _REFIT, labels, np.zeros(1), labels[:, :0])

    def _expect(self, rows: Array) -> None:
        means = self.model.predict(rows)[0]
        if self.to_beat is not None:
            self.to_beat = means[(means[:, 1:] <= 0).all(axis=1), 0].min(initial=self.to_beat)
        self.model.expect(rows)

    def _recall(self, view: str) -> Kernel:
        fits = self._hive.memory["fits"]
        if saved := fits.get(view) or fits.get("broad"):
            return Kernel(saved["metric"], saved["weights"], saved["texture"])
        return Kernel.initial(len(self.chart.ordered), len(self.chart.choices))

    def _nearest(self, points: Array, n: int) -> Indices:
        if len(points) <= n:
            return np.arange(len(points))
        squares = self._kernel.squares(self.chart(points), self.chart(self.chart.centre[None]))
        return squares[:, 0].argsort(kind="stable")[:n]

    def _fit(
        self,
        view: str,
        near: Indices,
        every: int,
        costs: Array,
        jacobians: Array,
        constraints: Array,
    ) -> Model:
        """The model of these results. Its kernel is refined after every few new ones."""
        hive, memory, kernel = self._hive, self._hive.memory, self._recall(view)
        now, rows = len(memory["cost"]), self.chart(memory["points"][near])
        last = memory["fits"].get(view, {"at": -math.inf, "compression": costs.shape[1] // 2})
        at = last["at"]
        if now - at >= (1 if len(near) < 4 * hive.space.dim else every):
            targets = np.column_stack((costs[:, last["compression"]], constraints))
            rough = hive.space.discrete or view == "failures"
            prior = NOISY if hive.noisy else ROUGH if rough else SMOOTH
            calls = _CALLS * (3 if now - at > 2 * every else 1)
            kernel, at = refined(kernel, rows, targets, prior, calls), now
        model = Model(kernel, rows, costs, jacobians, constraints)
        memory["fits"][view] = {"at": at, "compression": model.compression, **vars(kernel)}
        return model
