"""How well measurements determine the parameters of a fit, from the results around it.

The covariance is that of least squares, with the Jacobian of a model of the residuals. That has
errors of its own, so a direction is determined only if its slope stands out from them.

Notation
--------
d, k       ordered coordinates in units of the box, and residuals after their compression
ways       (d, m): the directions in which the parameters can move
jacobian   (k, d); ``doubts`` (folds, k, d) is how it changes when results are left out
solver     (d, k): its pseudoinverse on the determined directions
unknown    (d, u): the other directions, with zeros for the parameters that have no part in them
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space
from scipy.special import chdtri

from abc_tell._common.checks import Array, Indices
from abc_tell._engine.lessons import thinned
from abc_tell._model.encoding import Encoding, points_of
from abc_tell._model.misfit import compressed, residual_model
from abc_tell._model.numerical import NumericalError, numerical
from abc_tell._model.regressor import Regressor
from abc_tell._space.parameters import Choice
from abc_tell._space.space import Space

_RESULTS, _MOST_RESULTS = 8, 250  # for each coefficient of a plane, and in all
_FITS = 3  # of the kernel
_FOLDS = 10
_MOST_REPLICATES = 3  # of one point: more would crowd out those that show the slopes
# A fit without noise ends in a cluster, which would wreck the kernel. A result is left out if it
# lies within this share of the distance beyond which enough others do.
_CROWDED = 1e-5
_CLEAR = 2.0  # times its own error: a slope, or a part in a direction, that counts
_MAIN = 0.08  # a part in a direction that counts whatever its error
_LEAST_PART = 1e-3  # and one that never does
_EVEN = 12**-0.5  # boxes: the deviation along an unknown direction, which a slight part shares
_BLIND_PART = 0.01  # one that counts where its error is not known
_ROUNDING = 1e-6  # of the steepest slope
_WIDEST = 1.0  # boxes: a larger standard error says no more than the bounds do
_VAGUE = 1e3  # times all other errors: what stands in for an infinite one in a correlation
_TRADE_OFF = 0.95  # the least correlation
_UNLIKELY = 1e-3  # the chance of a misfit that is too large
_STALLED = 2  # results without a gain for each coefficient of a plane: bounds hold the fit back
_AT_THE_END = 0.2  # the share of a front's results that are taken to aim at a lower misfit


@dataclass(frozen=True)
class Uncertainty:
    """What the measurements say about one result's parameters.

    Attributes
    ----------
    errors : dict
        The standard error of each numeric parameter that can vary; infinite if it is undetermined.
    trade_offs : list of (str, str, float)
        Pairs that can make up for each other, with their correlation, the strongest first.
    misfit : float
    freedom : int
        The measurements less the determined parameters: the misfit to expect with right errors.
    scatter : float
        What a random simulator adds to that.
    too_large : bool
        Whether the misfit is too large for the stated errors.
    settled : bool
        False if a clearly lower misfit is likely nearby. The rest is then provisional.
    """

    errors: dict[str, float]
    trade_offs: list[tuple[str, str, float]]
    misfit: float
    freedom: int
    scatter: float
    too_large: bool
    settled: bool


def uncertainty(
    space: Space,
    x: Array,
    residuals: Array,
    at: int,
    outputs: Sequence[tuple[int, bool]],
    noisy: bool,
    fresh: float,
    on_front: bool,
) -> Uncertainty:
    """That of row ``at``. For each output, how many residuals it has, and if errors were stated.

    Rows of one cheap level may help with the slopes.

    A ``noisy`` simulator adds its scatter to the stated errors. Its best result is also the
    luckiest, so the way from there to the model's best fit adds to the standard errors. Only
    the ``fresh`` results, since the problem changed, can show that the search has stalled.
    """
    counts, stated = map(np.array, zip(*outputs, strict=True))
    points = points_of(space, x)
    encoding = Encoding(space, points[at])
    columns = space.free[encoding.ordered]
    numeric = np.array([not isinstance(space.axes[c].parameter, Choice) for c in columns], bool)
    pinned = encoding.width < [_ROUNDING * np.ptp(space.axes[c].search_range()) for c in columns]
    ways = _ways(encoding, numeric & ~pinned & ~np.isnan(x[at, columns]))
    names = {j: space.names[c] for j, c in enumerate(columns) if np.abs(ways[j]).sum() > _ROUNDING}

    cheap = space.levels(x) < space.last_level
    rows = _around(encoding, points, at, ways.shape[1], cheap)
    blocks = [compressed(block) for block in np.split(residuals[rows], counts.cumsum()[:-1], 1)]
    targets, owners = np.hstack(blocks), np.arange(len(blocks)).repeat([b.shape[1] for b in blocks])
    inputs = encoding(points[rows], cheap[rows].astype(np.intp))
    try:
        with numerical():
            model = residual_model(encoding, inputs, targets, noisy, _FITS)
            jacobian, doubts = _jacobian(model)
            solver, unknown, slight = _solver(jacobian, doubts, ways)
    except NumericalError as error:
        raise ValueError(f"the model of the residuals failed numerically ({error})") from error

    misfits = np.bincount(owners, targets[0] ** 2).astype(float)
    freedom = counts - np.bincount(owners, np.einsum("ij,ji->i", jacobian, solver))
    noise = np.bincount(owners, model.noise_deviations**2) / counts * noisy
    variances = np.where(stated, 1 + noise, _scatter(misfits, freedom, ~stated))
    errors, correlations = _errors(solver, variances[owners], unknown)
    errors = np.linalg.norm([errors, solver @ model.fitted[0] * noisy, slight * _EVEN], axis=0)
    errors *= encoding.width * np.where([space.axes[c].log for c in columns], x[at, columns], 1)
    pairs = [(names[i], names[j], correlations.item(i, j)) for i, j in combinations(names, 2)]

    misfit, left = float(misfits.sum()), round(freedom.sum())
    squares = (misfits[stated] / variances[stated]).sum()
    usual = max(misfit / max(left, 1), int(stated.all()))  # what one standard error adds to it
    idle = min(_without_gain(residuals[~cheap], misfit, usual), fresh)
    idle *= _AT_THE_END if on_front else 1
    enough = _STALLED * (len(names) + 1)
    too_large = bool(squares > chdtri(max(freedom[stated].sum(), 1), _UNLIKELY))
    flat = np.square(jacobian @ solver @ targets[0]).sum() <= usual
    early = np.count_nonzero(~cheap) <= enough  # the way down may be one of unknown slope
    return Uncertainty(
        {name: errors.item(j) for j, name in names.items()},
        sorted((p for p in pairs if abs(p[2]) >= _TRADE_OFF), key=lambda p: -abs(p[2])),
        misfit,
        left,
        float((freedom * noise)[stated].sum()),
        too_large,
        settled=bool(idle > enough or (flat and not (too_large and early))),
    )


def _without_gain(residuals: Array, misfit: float, tolerance: float) -> int:
    """The results since the first with about this misfit. Lower ones have been passed over."""
    excess = np.einsum("ij,ij->i", residuals, residuals) - misfit
    return int(np.count_nonzero(excess[(np.abs(excess) <= tolerance).argmax() :] >= -tolerance))


def _ways(encoding: Encoding, movable: NDArray[np.bool_]) -> Array:
    """Orthonormal columns: the steps of movable coordinates that keep to the rules' equations."""
    normals, limits = encoding.space.tangents(encoding.origin)
    normals = normals[:, encoding.ordered]
    lengths = np.linalg.norm(normals, axis=1)
    tight = np.abs(limits) < _ROUNDING * lengths
    normals = normals[tight] / lengths[tight, None]
    equations = normals[(normals @ normals.T < _ROUNDING - 1).any(axis=1)]
    return null_space(np.vstack((equations, np.diag(1.0 * ~movable))), _ROUNDING)


def _around(
    encoding: Encoding, points: Array, at: int, dim: int, cheap: NDArray[np.bool_]
) -> Indices:
    """Row ``at``, and then others with its choices, of the last level and of the ``cheap`` one."""
    alike = (points == points[at])[:, encoding.choices].all(axis=1)
    alike[at] = False
    rows = np.concatenate([_thinned(encoding, points, alike & of, dim) for of in (~cheap, cheap)])
    apart = np.count_nonzero(encoding.offsets(points[rows]).any(axis=1) & ~cheap[rows])
    if dim and apart <= dim:
        raise ValueError(
            f"there are too few results for an uncertainty: it needs at least {dim + 2}"
            f"{' at the last level' * bool(encoding.space.last_level)}"
            f"{' with the same choices' * bool(encoding.choices.size)}, got {apart + 1}"
        )
    return np.append(at, rows)


def _thinned(encoding: Encoding, points: Array, among: NDArray[np.bool_], dim: int) -> Indices:
    """All rows near the origin, and ever fewer further out."""
    rows = np.flatnonzero(among)
    same = np.unique(points[rows], axis=0, return_inverse=True)[1].ravel()
    order = same.argsort(kind="stable")
    turns = np.arange(len(rows)) - same[order].searchsorted(same[order])
    rows = rows[np.sort(order[turns < _MOST_REPLICATES])]
    distances = np.linalg.norm(encoding.offsets(points[rows]), axis=1)
    far = np.sort(distances)[-dim - 1 :].min(initial=np.inf)
    apart = (distances == 0) | (distances >= _CROWDED * far)
    rows, distances = rows[apart], distances[apart]
    most = max(min(_RESULTS * (dim + 1), _MOST_RESULTS), 2 * dim)
    return thinned(rows[distances.argsort(kind="stable")], most)


def _jacobian(model: Regressor) -> tuple[Array, Array]:
    """That at the first input, and how it changes without each fold of the others."""
    inputs, targets = model.inputs, model.targets
    jacobian, folds = model.gradients(inputs[0]), np.append(-1, np.arange(len(inputs) - 1) % _FOLDS)
    rests = (folds != fold for fold in range(_FOLDS))
    others = [Regressor(model.kernel, inputs[rest], targets[rest]) for rest in rests]
    return jacobian, np.array([other.gradients(inputs[0]) - jacobian for other in others])


def _solver(jacobian: Array, doubts: Array, ways: Array) -> tuple[Array, Array, Array]:
    """``solver`` and ``unknown``, and each parameter's part in those directions if it is slight.

    The slopes are whitened by their own errors. A singular value of at most 1 is then no slope.
    """
    slopes = jacobian @ ways
    floor = (_ROUNDING * np.abs(slopes).max(initial=0) or 1.0) * np.eye(ways.shape[1])
    back = np.linalg.inv(np.linalg.qr(np.vstack((*(_CLEAR * doubts @ ways), floor)), "r"))
    _, strengths, axes = np.linalg.svd(np.vstack((slopes @ back, 0 * floor)), full_matrices=False)
    unknown = np.linalg.qr(back @ axes[strengths <= 1].T)[0]
    known = ways @ null_space(unknown.T)
    solver, unknown = known @ np.linalg.pinv(jacobian @ known), ways @ unknown
    parts, noise = (
        np.linalg.norm(unknown, axis=1),
        np.linalg.norm(solver @ doubts @ unknown, axis=(0, 2)),
    )
    counts = parts > np.minimum(_CLEAR * noise + _LEAST_PART, _MAIN)
    return solver, unknown * counts[:, None], parts * ~counts


def _scatter(misfits: Array, freedom: Array, among: NDArray[np.bool_]) -> Array:
    """Each output's variance by its residuals. That of all of them counts as one more residual."""
    left = freedom[among].sum()
    pooled = misfits[among].sum() / left if left > 0.5 else np.inf
    return (misfits + pooled) / (freedom + 1)


def _errors(solver: Array, variances: Array, unknown: Array) -> tuple[Array, Array]:
    """The standard errors in boxes, and the correlations.

    What a residual of unknown variance moves is as undetermined as the ``unknown`` directions.
    """
    blind = np.isinf(variances)
    moved = _units(solver[:, blind].T).T
    unknown = np.hstack((unknown, moved * (np.abs(moved) > _BLIND_PART)))
    spread = solver * np.sqrt(np.where(blind, 0, variances))
    errors = np.linalg.norm(spread, axis=1)
    units = _units(np.hstack((spread, _VAGUE * (errors.max(initial=0) or 1) * unknown)))
    errors[unknown.any(axis=1) | (errors > _WIDEST)] = np.inf
    return errors, (units @ units.T).clip(-1, 1)


def _units(rows: Array) -> Array:
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    return rows / np.where(lengths > 0, lengths, 1)
