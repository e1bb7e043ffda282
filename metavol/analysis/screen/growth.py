"""The flux balance optimum of a knockout, as a share of the wild type's."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from metavol.analysis.screen.isozymes import Shares, factor_of
from metavol.errors import UsageError
from metavol.network import Bools, Floats, Network
from metavol.preprocess.hull.flux_space import feasible_space, optimum, signed_objective
from metavol.preprocess.hull.objective import Optimiser, with_radii_in_scale
from metavol.preprocess.notices.no_growth import why_no_growth
from metavol.preprocess.prepared import Prepared
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.space.polytope import Polytope

# A ratio is rounded to so many decimals. The LP's noise lies in the next digit.
_DECIMALS = 8


@dataclass(frozen=True)
class MutantBounds:
    """The bounds that a knockout changes, each as (reaction, lower, upper)."""

    changes: tuple[tuple[int, float, float], ...]


@dataclass(frozen=True, eq=False)
class GrowthSolver:
    """Flux balance analysis of mutants, on the whole network as given.

    A knockout by the factor f confines a flux to [f·min(low, 0), f·max(high, 0)], where low and high are its
    reference fluxes: the bounds, until the screen puts those of --relative-to in their place. At f = 0 the
    reaction is deleted, as in cobrapy, and loses any bound that forced it to run.
    """

    network: Network
    polytope: Polytope
    in_loop: Bools
    reference_low: Floats
    reference_high: Floats

    @classmethod
    def of(cls, prepared: Prepared) -> "GrowthSolver":
        """Solve the wild type, and refuse a model in which a ratio means nothing."""
        network = prepared.with_loop_bounds
        if not network.objective.any():
            raise UsageError(f"--growth needs an objective, and {network.name} has none. Leave it out.")
        with ONE_BLAS_THREAD:
            polytope = prepared.whole_polytope or feasible_space(network).polytope
            best = optimum(network, polytope)
        if not best or math.isinf(best):
            advice = "Limit it with --cap." if best else why_no_growth(prepared)
            raise UsageError(
                f"--growth gives a ratio, but the wild type's optimum is {best:g}. "
                f"{advice} Or leave --growth out."
            )
        return cls(network, polytope, prepared.loops.members, network.lower, network.upper)

    def mutant_bounds(
        self, reactions: tuple[int, ...], factor: float, shares: Shares | None = None
    ) -> MutantBounds | None:
        """The knockout's bounds, or None if they rest on the range of a reaction that has none."""
        changes = []
        for j in reactions:
            kept = factor_of(j, factor, shares)
            if not kept:
                changes.append((j, 0.0, 0.0))
                continue
            low, high = float(self.reference_low[j]), float(self.reference_high[j])
            if math.isnan(low):
                return None
            lower = max(float(self.network.lower[j]), kept * min(low, 0.0))
            upper = min(float(self.network.upper[j]), kept * max(high, 0.0))
            changes.append((j, lower, upper))
        return MutantBounds(tuple(changes))

    def lifts_a_bound(self, mutant: MutantBounds) -> bool:
        """Whether the mutant may do what the wild type cannot: leave out a flux that is forced."""
        return any(self._is_forced[j] and lower == upper == 0 for j, lower, upper in mutant.changes)

    def ratio(self, mutant: MutantBounds) -> float | None:
        """A mutant with no steady state does not grow, so its ratio is 0. One with no optimum has none."""
        bounds = {j: (lower, upper) for j, lower, upper in mutant.changes}
        if self.lifts_a_bound(mutant):
            forced = np.flatnonzero(self._is_forced).tolist()
            forcing_bounds = {j: (self.network.lower[j], self.network.upper[j]) for j in forced}
            mutant_optimum = self._unforced_optimiser.optimum(forcing_bounds | bounds)
        else:
            mutant_optimum = self._optimiser.optimum(bounds)
        wild_optimum = self._optimiser.optimum()
        if mutant_optimum is None or not wild_optimum:
            return 0.0
        if not math.isfinite(mutant_optimum):
            return None
        return round(mutant_optimum / wild_optimum, _DECIMALS) + 0.0

    @cached_property
    def _is_forced(self) -> Bools:
        """The reactions whose bounds exclude 0."""
        return (self.network.lower > 0) | (self.network.upper < 0)

    @cached_property
    def _unforced_optimiser(self) -> Optimiser:
        """On the flux space in which every flux may be zero."""
        lower, upper = np.minimum(self.network.lower, 0.0), np.maximum(self.network.upper, 0.0)
        unforced = feasible_space(replace(self.network, lower=lower, upper=upper))
        return self._optimiser_on(unforced.polytope)

    @cached_property
    def _optimiser(self) -> Optimiser:
        return self._optimiser_on(self.polytope)

    def _optimiser_on(self, polytope: Polytope) -> Optimiser:
        _, objective = signed_objective(self.network)
        return Optimiser(with_radii_in_scale(polytope, self.in_loop), objective)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        # The LP solver cannot be pickled, so each worker builds its own.
        return GrowthSolver, (
            self.network,
            self.polytope,
            self.in_loop,
            self.reference_low,
            self.reference_high,
        )
