"""The loop correction of the beliefs: mending the error that the graph's cycles cause.

Expectation propagation has the cycles right and the marginals' shapes wrong, and belief propagation the other
way round. Gaussian belief propagation has both wrong, so what belief propagation on a grid adds to it is the
effect of the shapes alone. That is added to expectation propagation's answer. On a tree the two Gaussians are
one.
"""

from dataclasses import replace

import numpy as np

from metavol.engines.bp.grid import Grid, resample
from metavol.engines.bp.sweep import NEGLIGIBLE_LOG, Beliefs
from metavol.network import Floats

# The window of a corrected belief reaches at least this many deviations each way, its range permitting.
_LEAST_REACH = 6.0
# A corrected mean stays inside its range by this share of its deviation, so that a density can have it.
_MARGIN = 1e-2
_MOST_STEPS = 60
# Keeps Newton's system from being singular where a belief has all its mass in a cell or two.
_RIDGE = 1e-9
# A belief is done once its step is this small. Its moments are then off by about as many deviations.
_SETTLED_STEP = 1e-4


def correct_moments(bp: Floats, gaussian_bp: Floats, ep: Floats) -> Floats:
    """Means and deviations, (2, n), from those of the three methods.

    The shapes' effect is taken in deviations. It was found at the width of Gaussian belief propagation, so
    it counts by the ratio of the smaller of the two Gaussians' variances to the greater.
    """
    bp_mean, bp_std = bp
    gaussian_mean, gaussian_std = gaussian_bp
    ep_mean, ep_std = ep
    trust = np.minimum(gaussian_std / ep_std, ep_std / gaussian_std) ** 2
    shift = (bp_mean - gaussian_mean) / gaussian_std
    stretch = bp_std / gaussian_std
    return np.stack([ep_mean + trust * shift * ep_std, ep_std * stretch**trust])


def _newton_step(features: Floats, mass: Floats) -> Floats:
    """The step of at most 1, (n, 2), towards E features = 0. `features` is (n, 2, cells)."""
    gradient = np.einsum("nc,nkc->nk", mass, features)
    second_moments = (features * mass[:, None]) @ features.transpose(0, 2, 1)
    hessian = second_moments - gradient[:, :, None] * gradient[:, None]
    step = -np.linalg.solve(hessian + _RIDGE * np.eye(2), gradient[:, :, None])[:, :, 0]
    return step / np.maximum(np.abs(step).max(axis=1, keepdims=True), 1.0)


def _standardise(log_belief: Floats, z: Floats, cell_width: Floats) -> Floats:
    """Masses ∝ exp(log_belief + b z − a z²/2), (n, cells), with a and b such that E z = 0 and E z² = 1.

    These multipliers minimise the convex ln Σ exp(...) + a/2, by Newton's steps that are halved where that
    rises.
    """
    n = len(log_belief)
    features = np.stack([z, (1 - z**2 - cell_width[:, None] ** 2 / 12) / 2], axis=1)
    mass = np.empty_like(log_belief)
    multipliers, step = np.zeros((n, 2)), np.zeros((n, 2))
    least_objective = np.full(n, np.inf)
    pending = np.arange(n)
    for _ in range(_MOST_STEPS):
        trial = multipliers[pending] + step[pending]
        exponent = log_belief[pending] + np.einsum("nk,nkc->nc", trial, features[pending])
        top = exponent.max(axis=1)
        heights = np.exp(np.maximum(exponent - top[:, None], NEGLIGIBLE_LOG))
        total = heights.sum(axis=1)
        objective = top + np.log(total)
        is_better = objective <= least_objective[pending]
        step[pending[~is_better]] /= 2
        improved = pending[is_better]
        multipliers[improved] = trial[is_better]
        least_objective[improved] = objective[is_better]
        mass[improved] = (heights / total[:, None])[is_better]
        step[improved] = _newton_step(features[improved], mass[improved])
        pending = pending[np.abs(step[pending]).max(axis=1) > _SETTLED_STEP]
        if not len(pending):
            break
    return mass


def reshape_beliefs(grid: Grid, beliefs: Beliefs, moments: Floats, ranges: Floats) -> tuple[Grid, Floats]:
    """The leading beliefs, moved and stretched to these moments and bent to keep them within `ranges`.

    `moments` and `ranges` are (2, n). Gives the new windows and the masses on them.
    """
    mean, std = moments
    n = len(mean)
    margin = _MARGIN * np.minimum(std, ranges[1] - ranges[0])
    mean = np.clip(mean, ranges[0] + margin, ranges[1] - margin)
    # No log-concave density spreads further than its mean is from an end.
    std = np.minimum(std, np.abs(ranges - mean).min(axis=0))
    # The old windows and the new, each in deviations from its own mean.
    old_std = np.sqrt(beliefs.variance[:n])
    old_start = (grid.start - beliefs.mean)[:n] / old_std
    old_stop = (grid.stop - beliefs.mean)[:n] / old_std
    lowest, highest = (ranges - mean) / std
    start = np.maximum(lowest, np.minimum(old_start, -_LEAST_REACH))
    stop = np.minimum(highest, np.maximum(old_stop, _LEAST_REACH))
    old, new = Grid.across(old_start, old_stop, grid.cells), Grid.across(start, stop, grid.cells)
    log_belief = resample(beliefs.log[:n], np.arange(n), old, new)
    mass = _standardise(log_belief, new.centres(), new.step)
    return replace(new, start=mean + std * start, step=std * new.step), mass
