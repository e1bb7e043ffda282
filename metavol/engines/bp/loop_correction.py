"""The loop correction of the beliefs.

Expectation propagation has the loops right and the shapes wrong, and belief propagation the other way
round. Gaussian belief propagation has both wrong, so what the real one adds to it is the effect of the
shapes alone. That is added to expectation propagation's answer. On a tree the two Gaussians are one.
"""

from dataclasses import replace

import numpy as np

from metavol.engines.bp.grid import Grid, resample
from metavol.engines.bp.sweep import Beliefs
from metavol.network import Floats

# The window of a corrected belief reaches at least this many deviations each way, its range permitting.
_LEAST_REACH = 6.0


def corrected_moments(beliefs: Floats, bethe: Floats, exact: Floats) -> Floats:
    """Means and deviations, (2, n), from the beliefs' and those of the Bethe and the exact Gaussian.

    The shapes' effect is taken in deviations. It was found at the Bethe Gaussian's width, so it counts
    by the ratio of the smaller of the two Gaussians' variances to the greater.
    """
    trust = np.minimum(bethe[1] / exact[1], exact[1] / bethe[1]) ** 2
    shift, stretch = (beliefs[0] - bethe[0]) / bethe[1], beliefs[1] / bethe[1]
    return np.stack([exact[0] + trust * shift * exact[1], exact[1] * stretch**trust])


def _standardised(log: Floats, z: Floats, cell: Floats) -> Floats:
    """Masses ∝ exp(log + b z − a z²/2), (n, cells), with a and b such that E z = 0 and E z² = 1.

    These minimise the convex ln Σ exp(...) + a/2, by Newton's steps that are halved where that rises.
    """
    features = np.stack([z, (1 - z**2 - cell[:, None] ** 2 / 12) / 2], axis=1)
    mass, left = np.empty_like(log), np.arange(len(log))
    at, step, best = np.zeros((len(log), 2)), np.zeros((len(log), 2)), np.full(len(log), np.inf)
    for _ in range(60):
        own = features[left]
        exponent = log[left] + np.einsum("nk,nkc->nc", at[left] + step[left], own)
        top = exponent.max(axis=1)
        weights = np.exp(np.maximum(exponent - top[:, None], -200.0))
        value = top + np.log(total := weights.sum(axis=1))
        is_better = value <= best[left]
        step[left[~is_better]] /= 2
        better, own, weights = left[is_better], own[is_better], (weights / total[:, None])[is_better]
        at[better], best[better], mass[better] = at[better] + step[better], value[is_better], weights
        slope = np.einsum("nc,nkc->nk", weights, own)
        curvature = (own * weights[:, None]) @ own.transpose(0, 2, 1) - slope[:, :, None] * slope[:, None]
        newton = -np.linalg.solve(curvature + 1e-9 * np.eye(2), slope[:, :, None])[:, :, 0]
        step[better] = newton / np.maximum(np.abs(newton).max(axis=1, keepdims=True), 1.0)
        if not len(left := left[np.abs(step[left]).max(axis=1) > 1e-4]):
            break
    return mass


def reshaped(grid: Grid, beliefs: Beliefs, moments: Floats, ranges: Floats) -> tuple[Grid, Floats]:
    """The leading beliefs, moved and stretched to these moments and bent to keep them within `ranges`.

    `moments` and `ranges` are (2, n). Gives the new windows and the masses on them.
    """
    own = slice(moments.shape[1])
    margin = 1e-2 * np.minimum(moments[1], ranges[1] - ranges[0])
    mean, std = np.clip(moments[0], ranges[0] + margin, ranges[1] - margin), moments[1]
    # No log-concave density spreads further than its mean is from an end.
    std = np.minimum(std, np.abs(ranges - mean).min(axis=0))
    start, stop = (
        (ends - beliefs.mean)[own] / np.sqrt(beliefs.variance[own]) for ends in (grid.start, grid.stop)
    )
    low, high = (ranges - mean) / std
    low, high = (
        np.maximum(low, np.minimum(start, -_LEAST_REACH)),
        np.minimum(high, np.maximum(stop, _LEAST_REACH)),
    )
    old, new = Grid.across(start, stop, grid.cells), Grid.across(low, high, grid.cells)
    log = resample(beliefs.log[own], np.arange(len(mean)), old, new)
    mass = _standardised(log, low[:, None] + np.outer(new.step, new.index + 0.5), new.step)
    return replace(new, start=mean + std * low, step=std * new.step), mass
