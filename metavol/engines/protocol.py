"""What every engine is asked, and what it answers."""

from dataclasses import dataclass, field
from enum import Flag, auto
from importlib import import_module
from typing import Any, Protocol

import numpy as np

from metavol.engines.marginal import Marginal
from metavol.network import Floats
from metavol.runtime.workers import Workers
from metavol.settings import Solver
from metavol.space.polytope import Box, Polytope
from metavol.space.weight import Weight


class Want(Flag):
    """The parts of an estimate that the caller needs. An engine may give more."""

    ENTROPY = auto()
    MARGINALS = auto()
    CORRELATIONS = auto()
    # The state from which `read_off_change` and `solve_change` work.
    STATE = auto()
    # How far each measurement is from what the others predict.
    Z_SCORES = auto()
    # Some points of the distribution, beside the marginals, from an engine that has any.
    DRAWS = auto()


@dataclass(frozen=True, eq=False)
class FittedWeight:
    """A weight with its multipliers set, and the means under it.

    `statistic_means` are the means of its statistics, `measured_means` those of the measured quantities, and
    `log_likelihood` that of the measurements' log-likelihood, with the standard error `likelihood_error`.
    Each row of `multiplier_errors` is one way in which sampling noise may have left the multipliers off.
    `scaled_moments`, (2, n), are the means and deviations of the scaled variables.
    """

    weight: Weight
    statistic_means: Floats
    measured_means: Floats
    log_likelihood: float
    likelihood_error: float
    multiplier_errors: Floats
    scaled_moments: Floats
    z_scores: Floats = field(default_factory=lambda: np.zeros(0))

    def entropy(self, log_z: float) -> float:
        """−∫ p ln p = ln Z − E ln w."""
        return float(log_z - self.weight.multipliers @ self.statistic_means - self.log_likelihood)


@dataclass(frozen=True, eq=False)
class Estimate:
    """A measured polytope. `marginals`, `correlations` and `draws`, (k, n), are over its variables.

    Under a weight, `entropy` is ln Z = ln ∫ w, and `fitted_weight` has the rest.
    """

    entropy: float | None
    converged: bool = True
    iterations: int = 0
    stderr: float | None = None
    log_count: float | None = None
    ess: float | None = None
    r_hat: float | None = None
    marginals: tuple[Marginal, ...] = ()
    correlations: Floats | None = None
    # Why the run has not converged, with what to try.
    shortfall: str = ""
    # The variable that is then furthest off, if the engine can tell.
    worst_variable: int | None = None
    # Whatever the engine's own `read_off_change` and `solve_change` need of the wild type.
    state: Any = None
    fitted_weight: FittedWeight | None = None
    draws: Floats | None = None


@dataclass(frozen=True)
class EntropyChange:
    """What a knockout does to the entropy: `delta_s` is ln of the share of a polytope that lies in a box.

    If the solve `has_point_inside` every wall, that proves that the box leaves more than a face.
    """

    delta_s: float
    stderr: float | None = None
    converged: bool = True
    has_point_inside: bool = False


class Engine(Protocol):
    """A way to measure a reduced polytope of dimension 1 or more: a module with these functions."""

    def estimate(self, polytope: Polytope, solver: Solver, want: Want, workers: Workers) -> Estimate:
        """Measure the polytope from scratch."""

    def read_off_change(self, wild_type: Estimate, box: Box, solver: Solver) -> EntropyChange | None:
        """The change as read off the uncut polytope's estimate, or None where that would not be accurate."""

    def solve_change(
        self, polytope: Polytope, wild_type: Estimate, box: Box, solver: Solver
    ) -> EntropyChange:
        """The change by a solve that starts from the wild type. The box cuts the polytope's interior."""


def engine_module(method: str) -> str:
    return f"metavol.engines.{method}.engine"


def engine_for(method: str) -> Engine:
    """Import a method's engine only when it is used: Monte Carlo's needs numba."""
    return import_module(engine_module(method))
