"""The flux balance optimum of a knockout, as a share of the wild type's."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from metavol.errors import UsageError
from metavol.network import Bools, Floats, Network
from metavol.preprocess.hull.flux_space import feasible_space, optimum, signed_objective
from metavol.preprocess.hull.objective import Optimiser, with_radii_in_scale
from metavol.preprocess.notices.no_growth import why_no_growth
from metavol.preprocess.prepared import Prepared
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.space.polytope import Polytope

# The LP's own noise lies in the next digit.
_DECIMALS = 8


@dataclass(frozen=True)
class Limits:
    """The bounds (reaction, lower, upper) that a knockout changes."""

    bounds: tuple[tuple[int, float, float], ...]


@dataclass(frozen=True, eq=False)
class Growth:
    """FBA on the whole network as given, with a flux confined to [f·min(low, 0), f·max(high, 0)].

    At f = 0 the reaction is deleted, as in cobrapy, and loses any bound that forced it to run.
    """

    network: Network
    polytope: Polytope
    in_loop: Bools
    low: Floats
    high: Floats

    @classmethod
    def of(cls, prepared: Prepared) -> "Growth":
        """Solve the wild type, and refuse a model in which a ratio means nothing."""
        network = prepared.as_given
        if not network.objective.any():
            raise UsageError(f"--growth needs an objective, and {network.name} has none. Leave it out.")
        with ONE_BLAS_THREAD:
            polytope = prepared.own_polytope or feasible_space(network).polytope
            best = optimum(network, polytope)
        if not best or math.isinf(best):
            raise UsageError(
                f"--growth gives a ratio, but the wild type's optimum is {best:g}. "
                f"{'Limit it with --cap.' if best else why_no_growth(prepared)} Or leave --growth out."
            )
        return cls(network, polytope, prepared.loops.members, network.lower, network.upper)

    def limits(self, reactions: tuple[int, ...], factor: float) -> Limits | None:
        """The knockout's bounds, or None if they rest on the range of a reaction that has none."""
        if not factor:
            return Limits(tuple((j, 0.0, 0.0) for j in reactions))
        bounds = []
        for j in reactions:
            low, high = float(self.low[j]), float(self.high[j])
            if math.isnan(low):
                return None
            lower = max(float(self.network.lower[j]), factor * min(low, 0.0))
            bounds.append((j, lower, min(float(self.network.upper[j]), factor * max(high, 0.0))))
        return Limits(tuple(bounds))

    def lifts_a_bound(self, limits: Limits) -> bool:
        """Whether the mutant may do what the wild type cannot: leave out a flux that is forced."""
        return any(self._is_forced[j] and lower == upper == 0 for j, lower, upper in limits.bounds)

    def ratio(self, limits: Limits) -> float | None:
        """A mutant with no steady state does not grow, so its ratio is 0. One with no optimum has none."""
        bounds = {j: (lower, upper) for j, lower, upper in limits.bounds}
        if self.lifts_a_bound(limits):
            forced = np.flatnonzero(self._is_forced).tolist()
            kept = {j: (self.network.lower[j], self.network.upper[j]) for j in forced}
            best = self._unforced_optimiser.optimum(kept | bounds)
        else:
            best = self._optimiser.optimum(bounds)
        wild_type = self._optimiser.optimum()
        if best is None or not wild_type:
            return 0.0
        return round(best / wild_type, _DECIMALS) + 0.0 if math.isfinite(best) else None

    @cached_property
    def _is_forced(self) -> Bools:
        return (self.network.lower > 0) | (self.network.upper < 0)

    @cached_property
    def _unforced_optimiser(self) -> Optimiser:
        """On the flux space in which every flux may be zero."""
        lower, upper = np.minimum(self.network.lower, 0.0), np.maximum(self.network.upper, 0.0)
        unforced = feasible_space(replace(self.network, lower=lower, upper=upper))
        return Optimiser(
            with_radii_in_scale(unforced.polytope, self.in_loop), signed_objective(self.network)[1]
        )

    @cached_property
    def _optimiser(self) -> Optimiser:
        return Optimiser(with_radii_in_scale(self.polytope, self.in_loop), signed_objective(self.network)[1])

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        # The LP solver cannot be pickled, so each worker builds its own.
        return Growth, (self.network, self.polytope, self.in_loop, self.low, self.high)
