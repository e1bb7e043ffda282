"""--min-growth: the condition that keeps the objective near its optimum."""

import math
from collections.abc import Mapping, Set
from dataclasses import dataclass

import numpy as np

from metavol.errors import FluxSpaceError, UsageError
from metavol.network import Network
from metavol.preprocess.hull.flux_space import explaining_undecided, feasible_space, optimum, signed_objective
from metavol.preprocess.hull.objective import Optimiser


@dataclass(frozen=True)
class MinGrowth:
    """A network under --min-growth.

    At a fraction of 1, `optimal_face` holds the columns that are at a bound in every optimum.
    """

    network: Network
    notices: tuple[str, ...]
    optimal_face: Mapping[int, float]


def limit_objective(network: Network, best: float, fraction: float) -> tuple[Network, float]:
    """The network with its objective within (1 − fraction) |best| of the best, and that limit.

    An objective of one reaction gets a bound, and any other a further row.
    """
    # No margin at 1: any margin would add false dimensions.
    margin = (1 - fraction) * abs(best)
    limit = best - margin if network.maximize else best + margin
    low, high = (limit, math.inf) if network.maximize else (-math.inf, limit)
    columns = np.flatnonzero(network.objective)
    if columns.size > 1:
        return network.with_row("--min-growth", network.objective, low, high), limit
    [j] = columns
    flux_range = sorted((low / network.objective[j], high / network.objective[j]))
    bounds = network.bounds
    bounds[:, j] = np.clip(flux_range, network.lower[j], network.upper[j])
    return network.with_bounds(bounds), limit


def apply_min_growth(network: Network, fraction: float, named: Set[int]) -> MinGrowth:
    """Find the optimum, and hold the objective near it. `named` are reactions whose bounds the user set."""
    if not network.objective.any():
        raise UsageError(
            "--min-growth needs an objective, and the model has none. Name one with --objective, or use "
            "--bound ID=LO: instead."
        )
    space = feasible_space(network, named)
    best = optimum(space.network, space.polytope)
    if best is None or math.isinf(best):
        raise FluxSpaceError("--min-growth needs an optimum, but the objective is unbounded. Add --cap.")
    optimal_face = {}
    if fraction == 1:
        _, objective = signed_objective(network)
        with explaining_undecided(network):
            face = Optimiser(space.polytope, objective).face()
        optimal_face = face.columns(space.system, space.polytope)
    network, limit = limit_objective(space.network, best, fraction)
    side = "least" if network.maximize else "most"
    notice = f"--min-growth holds the objective to at {side} {limit + 0.0:.6g}; its optimum is {best:.6g}."
    return MinGrowth(network, (*space.notices, notice), optimal_face)
