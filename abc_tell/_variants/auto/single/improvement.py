"""The acquisition for one objective: the expected improvement of its warped value."""

import math

import numpy as np
from numpy.typing import NDArray

from abc_tell._common.checks import Array
from abc_tell._engine.hive import Hive
from abc_tell._model.acquisition import log_expected_improvement
from abc_tell._model.encoding import Encoding
from abc_tell._model.kernel.priors import SMOOTH, VALLEY
from abc_tell._model.kernel.tasks import tasks_of
from abc_tell._model.misfit import Misfit
from abc_tell._model.outliers import outliers
from abc_tell._model.regressor import Regressor
from abc_tell._model.warps import COSTS
from abc_tell._variants.auto.guided.acquisition import Quadratic, Reach, StepMetric
from abc_tell._variants.auto.guided.bee import FORBIDDEN
from abc_tell._variants.auto.guided.misfit import misfit_model
from abc_tell._variants.auto.guided.surrogate import BROAD, Scope, Surrogate
from abc_tell._variants.auto.single.pace import FIT, pace_of
from abc_tell._variants.auto.single.policy import Policy, next_policy
from abc_tell._variants.auto.single.restarts import progress, state_of

_MOST_RESULTS = 130
_FIT_RESULTS = 4  # the nearest, for each coefficient of a plane through residuals
_REFIT = 3  # results between two refinements of a kernel; twice as many if it recombines
_ELITE = 0.25  # of the results, whose weighted middle is the centre of a bee that recombines
_WALL_DAMPING = 3.0  # in a corner, the deviation counts e to the minus this
_SURE = 1.0  # deviations; a gain so sure is taken however near to a known point it lies
_MOST_CURVED = 40  # dimensions; the results cannot show the curvature of more


class Improvement:
    """An `Acquisition`. Making one updates the restart's frame and centre."""

    def __init__(self, hive: Hive) -> None:
        self._hive, state = hive, state_of(hive)
        self._policy = policy = next_policy(hive)
        self.reach: Reach = policy
        restart, known, own = state.restart, state.memory.known, state.own()
        indirect = state.memory.indirect(hive)
        self.homes = state.centre(hive, policy.recombines or indirect)[None]
        scope = _scope(hive, policy, int(known.valid[own].sum()))
        self.surrogate = Surrogate(hive, state.memory, own, self.homes[0], scope)
        self._model = self._cost_model()
        self.metric = StepMetric(self._model.kernel.matern.metric)
        restart.frame = self.metric.frame
        self._to_beat = self._rank_by_model() if indirect else self._rank()
        if len(flying := self.surrogate.flying):
            if self._to_beat is not None:
                real = flying.copy()
                real[:, -1] *= not self.surrogate.cheap  # a cheap bee must beat cheap ones too
                rivals = real[self.surrogate.feasible(real) & self._rivals(real)]
                self._to_beat = self._model.predict(rivals).means.min(initial=self._to_beat)
            self._model.believe(flying)
        self._spaced = tasks_of(self._model.inputs) <= hive.space.last_level * self.surrogate.cheap

    def log_value(self, points: Array, inputs: Array) -> Array:
        means, deviations, gaps = self._model.predict(inputs, self._spaced)
        scores, policy = np.zeros(len(inputs)), self._policy
        if self._to_beat is not None:
            gain, deviation = self._to_beat - means[:, 0], deviations[:, 0]
            if policy.indifferent:
                gain = np.minimum(gain + self._model.noise_deviations[0], 0)
            scores = log_expected_improvement(gain, deviation * self._exploration(points))
            if policy.impatient:
                doubt = np.hypot(deviation, self._model.noise_deviations[0])
                gaps = np.where(gain > _SURE * doubt, np.inf, gaps)
        spacing = policy.spacing * self.metric.unit * bool(len(self.metric.frame))
        return np.where(gaps < spacing, FORBIDDEN * (2 - gaps / spacing), scores)

    def quadratic(self, at: Array) -> Quadratic:
        if len(self.metric.frame) <= _MOST_CURVED:
            return self._model.quadratic(at)
        return self._model.gradients(at)[0], np.empty(0)

    def _cost_model(self) -> Regressor | Misfit:
        """Outliers are left out of it, and count as failures."""
        surrogate = self.surrogate
        if found := misfit_model(surrogate, 0):
            self._rows = found[0]
            return found[1]

        def regressor() -> Regressor:
            self._rows = surrogate.measured(0)
            if not self._rows.size and surrogate.constraints:  # the cost is flat, and they lead
                self._rows = np.arange(len(surrogate.rows))
            rows, inputs = surrogate.rows[self._rows], surrogate.inputs[self._rows]
            errors = np.nan_to_num(rows.errors[:, 0], posinf=0)
            return surrogate.regressor("cost 0", inputs, rows.costs[:, 0], errors, COSTS)

        model = regressor()
        if not model.kernel.others:
            spikes = self._rows[outliers(model)]
            spikes = spikes[surrogate.near[spikes] != state_of(self._hive).restart.incumbent]
            if spikes.size:
                surrogate.count_as_failed(spikes)
                model = regressor()
        return surrogate.refined("cost 0", model)

    def _rank(self) -> float | None:
        """Find the good results, and the cost to beat. A bee may recombine them as CMA-ES does."""
        rows, fitted = self.surrogate.rows[self._rows], self._model.fitted[:, 0]
        order = np.lexsort((fitted, rows.violations))[: max(np.isfinite(rows.violations).sum(), 1)]
        self.good = rows.points[order]
        top = order[: max(int(_ELITE * len(order)), 1) if self._policy.recombines else 1]
        shares = np.log((len(top) + 0.5) / np.arange(1, len(top) + 1))
        shares /= shares.sum()
        if self._policy.recombines:
            around = Encoding(self._hive.space, self.good[0])
            self.homes = around.moved(self.good[0], shares[None] @ around.offsets(rows.points[top]))
            state_of(self._hive).restart.centre = self.homes[0]
        return float(shares @ fitted[top]) if rows.violations[top[0]] == 0 else None

    def _rank_by_model(self) -> float | None:
        """The same for results at other levels or held values, or of other runs.

        A bee that may be cheap, or is indifferent, must beat the model's favourite. Any other must
        beat the best result.
        """
        points, inputs = self.surrogate.projected()
        means, feasible = self._model.predict(inputs).means[:, 0], self.surrogate.feasible(inputs)
        order = np.lexsort((means, ~feasible))
        self.good, self.homes = points[order], points[order[:1]]
        state_of(self._hive).restart.centre = self.homes[0]
        real = self._rivals(self.surrogate.inputs) & (self.surrogate.rows.violations == 0)
        modest = real.any() and not (self.surrogate.cheap or self._policy.indifferent)
        rivals = means[real if modest else feasible]
        return float(rivals.min()) if rivals.size else None

    def _rivals(self, inputs: Array) -> NDArray[np.bool_]:
        """Which inputs are at the last level and the held values."""
        space, encoding = self._hive.space, self.surrogate.encoding
        held = encoding.columns(space.held)
        same = np.isclose(inputs[:, held], encoding(self.homes)[:, held]).all(axis=1)
        return same & (tasks_of(inputs) == 0)

    def _exploration(self, points: Array) -> Array | float:
        """Less at the walls, where the deviation is greatest and would draw most bees.

        A wall is trusted as far as the centre has come towards it.
        """
        if self._policy.walls:
            return self._policy.exploration
        box = Encoding(self._hive.space, self._hive.space.low)
        out, centre = (2 * box.offsets(rows) - 1 for rows in (points, self.homes))
        trusted = np.where(out * centre > 0, centre * centre, 0.0)
        walls = np.maximum(np.square(out * out) - trusted * trusted, 0).sum(axis=1)
        return self._policy.exploration * np.exp(-_WALL_DAMPING * walls / max(out.shape[1], 3))


def _scope(hive: Hive, policy: Policy, results: int) -> Scope:
    """Enough for a quadratic in a few dimensions; or for the slopes and the main curvatures.

    A bee that may fly beyond the nearest results must know the far ones too.
    """
    dim, refit = hive.space.dim, _REFIT * (1 + policy.recombines)
    most = _MOST_RESULTS if hive.noisy else min(30 + 10 * dim, _MOST_RESULTS)
    few = max(4 * dim, 12)
    if pace_of(hive) is FIT and not hive.space.holdings:
        return Scope(BROAD, min(_FIT_RESULTS * (dim + 1), max(most, 2 * dim)), False, 1)
    prior = SMOOTH if progress(hive) < 1 else VALLEY
    far = results > most and policy.trust_radius == math.inf
    if policy.local and not state_of(hive).memory.indirect(hive) and few < min(results, most):
        return Scope("local", few, False, refit, prior)
    return Scope(BROAD, most, far, refit * (1 + (far and not hive.noisy)), prior)
