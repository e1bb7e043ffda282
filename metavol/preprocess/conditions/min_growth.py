"""The condition that keeps the objective near its optimum."""

import math
from collections.abc import Mapping, Set
from dataclasses import dataclass, replace

import numpy as np

from metavol.errors import FluxSpaceError, UsageError
from metavol.network import Network
from metavol.preprocess.hull.flux_space import explaining_undecided, feasible_space, optimum, signed_objective
from metavol.preprocess.hull.objective import Optimiser


@dataclass(frozen=True)
class Floor:
    """At a fraction of 1, `face` holds the columns that are at a bound in every optimum."""

    network: Network
    notices: tuple[str, ...]
    face: Mapping[int, float]


def limited(network: Network, best: float, fraction: float) -> tuple[Network, float]:
    """The network with its objective within (1 − fraction) |best| of the best, and that limit."""
    # No margin at 1: any margin would add false dimensions.
    slack, columns = (1 - fraction) * abs(best), np.flatnonzero(network.objective)
    limit = best - slack if network.maximize else best + slack
    low, high = (limit, math.inf) if network.maximize else (-math.inf, limit)
    if columns.size > 1:
        return network.with_row("--min-growth", network.objective, low, high), limit
    [j] = columns
    lower, upper = network.lower.copy(), network.upper.copy()
    span = sorted((low / network.objective[j], high / network.objective[j]))
    lower[j], upper[j] = np.clip(span, lower[j], upper[j])
    return replace(network, lower=lower, upper=upper), limit


def with_min_growth(network: Network, fraction: float, named: Set[int]) -> Floor:
    """`named` are the reactions whose bounds the user set."""
    if not network.objective.any():
        raise UsageError(
            "--min-growth needs an objective, and the model has none. Use --bound ID=LO: instead."
        )
    space = feasible_space(network, named)
    best, face = optimum(space.network, space.polytope), {}
    if best is None or math.isinf(best):
        raise FluxSpaceError("--min-growth needs an optimum, but the objective is unbounded. Add --cap.")
    if fraction == 1:
        with explaining_undecided(network):
            found = Optimiser(space.polytope, signed_objective(network)[1]).face()
        face = found.columns(space.system, space.polytope)
    network, limit = limited(space.network, best, fraction)
    side = "least" if network.maximize else "most"
    notice = f"--min-growth holds the objective to at {side} {limit + 0.0:.6g}; its optimum is {best:.6g}."
    return Floor(network, (*space.notices, notice), face)
