"""Following a barrier's central path, in steps that are as long as the slacks and duals allow.

Each step closes the same share of every gap: between the point and its walls, its forces, and its targets. So
one path leads to other walls, another weight or other targets alike. It is the infeasible primal-dual method
with the correctors of Gondzio (1996), except that μ falls only to about 1, and not to 0.
"""

from dataclasses import dataclass

import numpy as np

from metavol.algebra.cholesky.factor import NormalMatrix
from metavol.engines.ep.fitting.barrier import Barrier, NewtonSystem, PathPoint
from metavol.errors import NumericalError
from metavol.network import Floats
from metavol.runtime.monitor import Monitor

# The μ at which a path ends. A barrier has two walls a variable, and so more than the distribution feels.
FINAL_MU = 0.5
# A step goes at most this share of the way to where a slack or a dual is 0.
_FRACTION_TO_BOUNDARY = 0.95
# A corrector aims at a step so much longer, with no product further from μ than a factor of `_SPREAD`.
_AIMED_GROWTH = 1.5
_AIMED_GAIN = 0.1
_SPREAD = 5.0
_MOST_CORRECTORS = 3
# A path has ended if its step to the centre would change no slack and no dual by more than this share.
_CENTRED = 0.7
# A path is stuck after so many steps in a row that are shorter than this share of the way.
_MOST_SHORT_STEPS = 8
_SHORT_STEP = 1e-3


@dataclass(frozen=True, eq=False)
class PathEnd:
    """Where a path has ended, with the rows of its last factor. It is the centre if it `has_arrived`."""

    point: PathPoint
    normal: NormalMatrix | None
    steps: int
    has_arrived: bool


def _longest(values: Floats, changes: Floats) -> float:
    """The multiple of the changes at which one of the positive values comes to 0."""
    return 1 / max(float((-changes / values).max()), 1e-300)


def _step_lengths(point: PathPoint, step: PathPoint) -> Floats:
    """The shares of the step that the slacks and the duals can take."""
    longest = np.array([_longest(point.slacks, step.slacks), _longest(point.duals, step.duals)])
    return np.minimum(_FRACTION_TO_BOUNDARY * longest, 1.0)


def _is_centred(point: PathPoint, step: PathPoint) -> bool:
    return max(np.abs(step.slacks / point.slacks).max(), np.abs(step.duals / point.duals).max()) < _CENTRED


def _next_mu(point: PathPoint, boldest_step: PathPoint) -> float:
    """Mehrotra's rule: the further the step straight to the end could go, the more μ may fall."""
    mu = point.products.mean()
    reachable_mu = point.moved(boldest_step, *_step_lengths(point, boldest_step)).products.mean()
    return max(mu * min(reachable_mu / mu, 1.0) ** 3, FINAL_MU)


def _corrected_step(system: NewtonSystem, point: PathPoint, step: PathPoint, mu: float) -> PathPoint:
    """The step to μ, lengthened by aiming the products that would block it back towards μ."""
    products = np.full(len(point.slacks), mu)
    lengths = _step_lengths(point, step)
    for _ in range(_MOST_CORRECTORS):
        if lengths.min() == 1:
            break
        aimed_lengths = np.minimum(_AIMED_GROWTH * lengths + _AIMED_GAIN, 1.0)
        reached = point.moved(step, *aimed_lengths).products
        correction = np.maximum(np.clip(reached, mu / _SPREAD, mu * _SPREAD) - reached, -mu * _SPREAD)
        trial = system.step(products + correction)
        trial_lengths = _step_lengths(point, trial)
        if not trial_lengths.prod() > lengths.prod():
            break
        step, lengths, products = trial, trial_lengths, products + correction
    return step


def follow_path(
    barrier: Barrier, point: PathPoint, normal: NormalMatrix | None, most_steps: int, monitor: Monitor
) -> PathEnd:
    """From any point with positive slacks and duals to the barrier's centre, if there is one."""
    short_steps = 0
    for steps in range(1, most_steps + 1):
        monitor.progress("continuation", steps)
        with np.errstate(all="ignore"):
            try:
                system = NewtonSystem(barrier, point, normal)
                step = system.step(np.full(len(point.slacks), FINAL_MU))
            except (NumericalError, np.linalg.LinAlgError):
                break
            normal = system.factor.normal
            if _is_centred(point, step):
                return PathEnd(point.moved(step, 1.0, 1.0), normal, steps, has_arrived=True)
            mu = _next_mu(point, step)
            if mu > FINAL_MU:
                step = system.step(np.full(len(point.slacks), mu))
            step = _corrected_step(system, point, step, mu)
            lengths = _step_lengths(point, step)
        short_steps = short_steps + 1 if lengths.min() < _SHORT_STEP else 0
        if short_steps == _MOST_SHORT_STEPS or not np.isfinite(lengths).all():
            break
        point = point.moved(step, *lengths)
    return PathEnd(point, normal, steps, has_arrived=False)
