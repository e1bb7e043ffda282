"""Points with the Gaussian's dependence and the marginals' shapes, for questions about several fluxes."""

from collections.abc import Sequence

import numpy as np

from metavol.engines.ep.gaussian import Gaussian
from metavol.engines.marginal import Marginal
from metavol.network import Floats
from metavol.runtime.memory import require
from metavol.space.polytope import Polytope

_ROUNDS, _REFLECTIONS = 3, 30


def draws(polytope: Polytope, q: Gaussian, marginals: Sequence[Marginal], count: int, seed: int) -> Floats:
    """y, (count, n), which meet the equations, and nearly always the walls.

    Draws from the Gaussian are given each variable's own quantiles and put back on the hull, in turn. Those
    that are then outside are reflected in the walls, in the same way.
    """
    require(40.0 * count * polytope.size, "Drawing the loop-free fluxes", "Lower --ess.")
    noise = np.random.default_rng(seed).standard_normal((polytope.size, count))
    x = q.factor.projected(np.sqrt(q.factor.weights)[:, None] * noise, refinements=0)
    levels = (np.arange(count) + 0.5) / count
    quantiles = polytope.scaled(np.array([marginal.quantiles(levels) for marginal in marginals]).T).T
    for _ in range(_ROUNDS):
        np.put_along_axis(x, x.argsort(axis=1), quantiles, axis=1)
        x = q.factor.projected(x, refinements=0)
    (low, high), outside = polytope.walls[:, :, None], np.arange(count)
    for _ in range(_REFLECTIONS):
        own = x[:, outside]
        excess = own - np.clip(own, low, high)
        is_outside = excess.any(axis=0)
        if not len(outside := outside[is_outside]):
            break
        x[:, outside] = q.factor.projected((own - 2 * excess)[:, is_outside], refinements=0)
    return polytope.centre + polytope.radius * q.factor.projected(x).T
