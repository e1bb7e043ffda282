"""Points with the Gaussian's dependence and the marginals' shapes, for questions about several fluxes."""

from collections.abc import Sequence

import numpy as np

from metavol.engines.ep.gaussian import Gaussian
from metavol.engines.marginal import Marginal
from metavol.network import Floats
from metavol.runtime.memory import require_memory
from metavol.space.polytope import Polytope

_QUANTILE_ROUNDS = 3
_MAX_REFLECTIONS = 30
# Going back to the hull undoes a variable's leverage, as a share of its move. These reflections make up for
# that. The earlier ones, where many walls push together, and any later ones are plain, and cannot overshoot.
_LENGTHENED_REFLECTIONS = range(3, 12)


def draw_points(
    polytope: Polytope, q: Gaussian, marginals: Sequence[Marginal], count: int, seed: int
) -> Floats:
    """Points y, (count, n), which meet the equations, and nearly always the walls.

    Draws from the Gaussian q are given each variable's own quantiles and put back on the hull, in turn. Those
    that are then outside are reflected in the walls, in the same way.
    """
    require_memory(40.0 * count * polytope.size, "Drawing the loop-free fluxes", "Lower --ess.")
    noise = np.random.default_rng(seed).standard_normal((polytope.size, count))
    x = q.factor.project(np.sqrt(q.factor.scaling)[:, None] * noise, refinements=0)
    levels = (np.arange(count) + 0.5) / count
    quantiles = polytope.scaled(np.array([marginal.quantiles(levels) for marginal in marginals]).T).T
    for _ in range(_QUANTILE_ROUNDS):
        np.put_along_axis(x, x.argsort(axis=1), quantiles, axis=1)
        x = q.factor.project(x, refinements=0)
    _reflect_inside(x, polytope.walls, q)
    return polytope.centre + polytope.radius * q.factor.project(x).T


def _reflect_inside(x: Floats, walls: Floats, q: Gaussian) -> None:
    """Reflect the points x, (n, count), in the walls that they are beyond, in place and on the hull."""
    low, high = walls[:, :, None]
    outside = np.arange(x.shape[1])
    lengthened = 1 + 1 / (1 - q.leverage[:, None])
    for reflection in range(_MAX_REFLECTIONS):
        points = x[:, outside]
        excess = points - np.clip(points, low, high)
        is_outside = excess.any(axis=0)
        outside = outside[is_outside]
        if not len(outside):
            break
        reach = lengthened if reflection in _LENGTHENED_REFLECTIONS else 2.0
        x[:, outside] = q.factor.project((points - reach * excess)[:, is_outside], refinements=0)
