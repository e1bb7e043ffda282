"""The numerics of a knockout: how much of the wild type's flux space a restriction leaves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from metavol.algebra.interior.search import Empty, Undecided
from metavol.analysis.cross_check import CHECKER
from metavol.analysis.entropy import finite, measured
from metavol.analysis.marginals import with_marginals
from metavol.analysis.results import MarginalsResult
from metavol.engines.dispatch import measure
from metavol.engines.protocol import Change, Estimate, Want, engine_for
from metavol.errors import NumericalError, UsageError
from metavol.network import Floats
from metavol.preprocess.hull.flux_tolerance import narrowed
from metavol.preprocess.hull.objective import Optimiser
from metavol.preprocess.hull.ranges import RANGE_ERROR, find_ranges
from metavol.preprocess.hull.sub_polytope import part_of
from metavol.preprocess.prepared import Prepared
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.runtime.monitor import SILENT, Monitor
from metavol.runtime.workers import ALONE
from metavol.settings import Settings, Solver
from metavol.space.polytope import Box, Polytope

Restriction = Box
# What a restriction is when some flux's own range already rules it out.
_IMPOSSIBLE: Restriction = ((-1, 0.0, 0.0),)
# In radii. A restriction that leaves less room than this may leave only a face.
_MARGIN = 1e-6


@dataclass(frozen=True)
class Outcome:
    status: str
    delta_s: float | None = None
    stderr: float | None = None
    dimension_lost: int | None = None
    entropy: float | None = None


def _scaled(limit: float, factor: float) -> float:
    return factor * limit if factor else 0.0


@dataclass(frozen=True, eq=False)
class WildType:
    """The wild type, as much of it as knockouts need. `limits` holds each reaction's extremes."""

    polytope: Polytope
    limits: dict[str, tuple[Floats, Floats]]
    wild: Estimate
    solver: Solver
    tolerance: float | None
    # The same wild type by expectation propagation, where that checks belief propagation.
    check: "WildType | None" = None

    def _noise(self, variable: int) -> float:
        """How closely the ends of a variable's range are known."""
        lower, upper = float(self.polytope.lower[variable]), float(self.polytope.upper[variable])
        return 10 * RANGE_ERROR * (upper - lower) + 1e-12 * max(abs(lower), abs(upper))

    def confine(self, reactions: Sequence[int], factor: float, relative_to: str) -> Restriction:
        """Each reaction within factor · [min(lo, 0), max(hi, 0)]. Equal knockouts give equal values."""
        polytope, embedding, (lows, highs) = self.polytope, self.polytope.embedding, self.limits[relative_to]
        box: dict[int, tuple[float, float]] = {}
        for j in reactions:
            ends = _scaled(min(lows[j], 0.0), factor), _scaled(max(highs[j], 0.0), factor)
            variable = int(embedding.variable[j])
            if variable >= 0:
                # Rounded, so that coupled reactions agree to the bit.
                low, high = sorted(
                    float(f"{(end - embedding.offset[j]) / embedding.scale[j]:.12g}") for end in ends
                )
                before = box.get(variable, (-math.inf, math.inf))
                box[variable] = max(before[0], low + 0.0), min(before[1], high + 0.0)
                continue
            value = float(self.limits["range"][0][j])
            if not ends[0] - (margin := self.tolerance or 1e-12 * abs(value)) <= value <= ends[1] + margin:
                return _IMPOSSIBLE
        restriction = []
        for variable, (low, high) in sorted(box.items()):
            lower, upper = float(polytope.lower[variable]), float(polytope.upper[variable])
            noise = self._noise(variable)
            if max(low, lower) > min(high, upper) + noise:
                return _IMPOSSIBLE
            low = -math.inf if low <= lower + noise else min(low, high, upper)
            high = math.inf if high >= upper - noise else max(high, lower)
            if (low, high) != (-math.inf, math.inf):
                restriction.append((variable, low, high))
        return tuple(restriction)

    def _outcome(self, change: Change) -> Outcome:
        status = "ok" if change.converged and self.wild.converged else "not_converged"
        if not math.isfinite(change.delta_s) or self.wild.entropy is None:
            return Outcome("not_converged")
        delta_s = min(float(change.delta_s), 0.0) + 0.0
        return Outcome(status, delta_s, finite(change.stderr), 0, finite(self.wild.entropy + delta_s))

    def _is_thin(self, restriction: Restriction) -> bool:
        lower, upper = self.polytope.lower, self.polytope.upper
        return any(
            min(high, upper[i]) - max(low, lower[i]) < 2 * max(self.tolerance or 0.0, self._noise(i))
            for i, low, high in restriction
        )

    def quick(self, restriction: Restriction) -> Outcome | None:
        """The outcome if the wild type alone gives it accurately."""
        if restriction == _IMPOSSIBLE:
            return Outcome("infeasible")
        if not restriction:
            return self._outcome(Change(0.0, None if self.wild.stderr is None else 0.0))
        if self._is_thin(restriction):
            return None
        change = engine_for(self.solver.method).share(self.wild, restriction, self.solver)
        return None if change is None else self._outcome(change)

    def _from_scratch(self, restriction: Restriction) -> Outcome:
        """Reduce and measure what is left, as if it were a model of its own."""
        try:
            part = part_of(self.polytope, restriction)
        except Empty:
            return Outcome("infeasible")
        if self.tolerance is not None:
            part = narrowed(part, self.tolerance, ALONE).polytope
        if self.solver.method == "bp":
            part = find_ranges(part, ALONE)
        part = replace(part, weight=self.wild.fitted_weight.weight if self.wild.fitted_weight else None)
        lost = self.polytope.dimension - part.dimension
        estimate = measure(part, self.solver, Want.ENTROPY | Want.STATE, ALONE)
        entropy = math.nan if estimate.entropy is None else estimate.entropy
        if lost:
            status = "lower_dimension" if estimate.converged else "not_converged"
            return Outcome(status, None, finite(estimate.stderr), lost, finite(entropy))
        stderr = None if estimate.stderr is None else math.hypot(estimate.stderr, self.wild.stderr or 0.0)
        return self._outcome(Change(entropy - (self.wild.entropy or 0.0), stderr, estimate.converged))

    @cached_property
    def _feasibility(self) -> Optimiser:
        return Optimiser(self.polytope, np.zeros(0))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        # The LP solver cannot be pickled, so each worker builds its own.
        return WildType, (self.polytope, self.limits, self.wild, self.solver, self.tolerance, self.check)

    def _has_room(self, restriction: Restriction) -> bool:
        """True only if some point is clearly inside all of the new walls."""
        walls = self.polytope.cut(self.polytope.walls, restriction, _MARGIN)
        return self._feasibility.optimum_within(walls) is not None

    def _solved(self, restriction: Restriction) -> Outcome:
        # One variable's range settles whether the interior is cut; several need a linear program.
        if self._is_thin(restriction) or (len(restriction) > 1 and not self._has_room(restriction)):
            return self._from_scratch(restriction)
        change = engine_for(self.solver.method).restrict(self.polytope, self.wild, restriction, self.solver)
        out_of_time = change.stderr is not None
        if change.converged or out_of_time or not self.wild.converged:
            return self._outcome(change)
        return self._from_scratch(restriction)

    def solve(self, restriction: Restriction) -> Outcome:
        """The outcome by a solve of its own: warm-started, and from scratch should that not converge."""
        if restriction in (_IMPOSSIBLE, ()):
            return self.quick(restriction) or Outcome("not_converged")
        try:
            with ONE_BLAS_THREAD:
                return self._solved(restriction)
        except (NumericalError, Undecided, UsageError):
            # One mutant that defeats the solver, or the lattice, ends nothing.
            return Outcome("not_converged")


def wild_type(
    prepared: Prepared, settings: Settings, monitor: Monitor = SILENT
) -> tuple[MarginalsResult, WildType]:
    """Solve the wild type. The reactions that are to be confined must have their ranges."""
    want = Want.ENTROPY | Want.MARGINALS | Want.STATE
    run = measured(prepared, settings, want, monitor)
    result = with_marginals(prepared, run, want)
    means = np.array([row.mean for row in result.marginals], dtype=float)
    limits = {
        "mean": (means, means),
        "range": (prepared.minimum, prepared.maximum),
        "bounds": (prepared.as_given.lower, prepared.as_given.upper),
    }
    gauge = WildType(
        prepared.polytope,
        limits,
        replace(run.estimate, correlations=None),
        settings.solver,
        prepared.preprocessing.flux_tolerance,
    )
    if run.check:
        gauge = replace(gauge, check=replace(gauge, wild=run.check, solver=CHECKER))
    return result, gauge
