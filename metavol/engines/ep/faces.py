"""The entropy of a face of a polytope, from the fit of the whole."""

import numpy as np

from metavol.algebra.cholesky.conditioning import refactor
from metavol.algebra.cholesky.factor import Factor
from metavol.algebra.interior.search import Interior
from metavol.engines.ep.fit import EP_SCHEDULE
from metavol.engines.ep.fitting.continuation import Fit, carry_sites
from metavol.engines.ep.gaussian import Gaussian, ScaledHull
from metavol.engines.ep.pair_correction import pair_correction_from
from metavol.engines.protocol import Estimate
from metavol.network import Bools
from metavol.settings import Solver
from metavol.space.polytope import Box, Polytope, positive_metric

# The entropy is stationary at the fixed point, so its error is about the square of this.
_FACE_TOL = 0.1
# At that tolerance, a factor may lose more digits than a full fit allows.
_CONDITIONING = 1e-9
# A site whose shape changes by less than this keeps its part of the pair correction.
_UNMOVED = 0.02
# A variable is constant if a random step along the face moves it by less than this share of its width.
_CONSTANT = 1e-13


def _varying(interior: Interior) -> tuple[Bools, Factor]:
    """The variables that vary on the face, and a factor of independent equations in them."""
    factor, varies = interior.factor, ~interior.is_at_bound
    assert factor is not None
    width = interior.width[varies]
    step = factor.project(width * np.random.default_rng(0).standard_normal(len(width)))
    moves = np.abs(step) > _CONSTANT * width
    if moves.all():
        return varies, factor
    varies[varies] = moves
    return varies, refactor(factor.normal.matrix[:, moves], None, factor.scaling[moves], _CONDITIONING)


def face_entropy(
    polytope: Polytope, whole: Estimate, box: Box, interior: Interior, solver: Solver
) -> float | None:
    """That of the face in the box, under no weight. None if the fit does not reach it.

    The face's variables are measured from its `interior` point, in the polytope's units. Walls that were
    redundant stay so. Those that only the face makes redundant are left to the pair correction.
    """
    varies, factor = _varying(interior)
    matrix, metric = factor.normal.matrix, positive_metric(polytope.metric())[varies]
    if varies.sum() - matrix.shape[0] != interior.dimension:
        return None
    log_det = refactor(matrix, factor.normal, 1 / metric, _CONDITIONING).log_det
    frame = ScaledHull(matrix, float(np.log(metric).sum() + log_det) / 2, _CONDITIONING)

    whole_fit: Fit = whole.state
    origin, radius = polytope.scaled(interior.point)[varies], polytope.radius[varies]
    tau, nu = whole_fit.last_sweep.sites[:, varies]
    sites = np.stack([tau / radius**2, (nu - tau * origin) / radius])
    walls = (polytope.walls_within(whole_fit.walls, box)[:, varies] - origin) * radius
    schedule = EP_SCHEDULE.with_options(solver).loosened(_FACE_TOL)
    fit = carry_sites(Gaussian.of(frame, sites, factor.normal), sites, walls, None, schedule)
    if not fit.is_settled(schedule):
        return None
    assert whole.entropy is not None
    before, after = whole_fit.last_sweep, fit.last_sweep
    return after.entropy + pair_correction_from(
        before, whole.entropy - before.entropy, after, _UNMOVED, varies
    )
