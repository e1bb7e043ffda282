"""The solved wild type, and how much of its flux space a knockout leaves: ΔS = ln(V_mutant / V_wild).

There are three routes, from the cheapest: read ΔS off the wild type's estimate, solve the mutant starting
from that estimate, or measure the mutant from scratch. A full deletion mostly leaves only a face, which has
a dimension and an entropy, but no ΔS.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from metavol.algebra.interior.search import Infeasible, Undecided
from metavol.analysis.cross_check import CROSS_CHECK_SOLVER
from metavol.analysis.entropy import finite_or_none, run_engine
from metavol.analysis.marginals import marginals_result
from metavol.analysis.results import MarginalsResult
from metavol.analysis.screen.confinement import INFEASIBLE, Confinement, Restriction
from metavol.analysis.screen.isozymes import Shares
from metavol.engines.dispatch import estimate_volume
from metavol.engines.ep.faces import face_entropy
from metavol.engines.protocol import EntropyChange, Estimate, Want, engine_for
from metavol.errors import NumericalError, UsageError
from metavol.preprocess.hull.flux_tolerance import fix_narrow_fluxes
from metavol.preprocess.hull.objective import Optimiser
from metavol.preprocess.hull.ranges import find_ranges
from metavol.preprocess.hull.sub_polytope import Part, part_within
from metavol.preprocess.prepared import Prepared
from metavol.runtime.blas_threads import ONE_BLAS_THREAD
from metavol.runtime.monitor import SILENT, Monitor
from metavol.runtime.workers import SERIAL
from metavol.settings import Settings, Solver
from metavol.space.polytope import Polytope

# In radii. A restriction that leaves less room than this may leave only a face.
_INTERIOR_MARGIN = 1e-6
# A smaller face is soon measured from scratch, and one redundant wall would count for more in it.
_LEAST_DIMENSION_FROM_WILD_TYPE = 200


@dataclass(frozen=True)
class MutantVolume:
    """What is left of the flux space. The fields are those of a `KnockoutRow`."""

    status: str
    delta_s: float | None = None
    stderr: float | None = None
    dimension_lost: int | None = None
    entropy: float | None = None


@dataclass(frozen=True, eq=False)
class WildType:
    """The solved wild type, as much of it as a worker needs to measure mutants."""

    confinement: Confinement
    estimate: Estimate
    solver: Solver
    # The same wild type by expectation propagation, where that checks belief propagation.
    cross_check: "WildType | None" = None

    @property
    def polytope(self) -> Polytope:
        return self.confinement.polytope

    def confine(
        self, reactions: Sequence[int], factor: float, relative_to: str, shares: Shares | None = None
    ) -> Restriction:
        """The restriction that knocks these reactions down to a factor of their reference fluxes."""
        return self.confinement.restriction(reactions, factor, relative_to, shares)

    def read_off(self, restriction: Restriction) -> MutantVolume | None:
        """The mutant's volume if the wild type alone gives it accurately."""
        if restriction == INFEASIBLE:
            return MutantVolume("infeasible")
        if not restriction:
            stderr = None if self.estimate.stderr is None else 0.0
            return self._volume_after(EntropyChange(0.0, stderr))
        if self.confinement.is_thin(restriction):
            return None
        change = engine_for(self.solver.method).read_off_change(self.estimate, restriction, self.solver)
        return None if change is None else self._volume_after(change)

    def solve(self, restriction: Restriction) -> MutantVolume:
        """The mutant's volume by a solve: warm-started, and from scratch should that not converge."""
        if restriction in (INFEASIBLE, ()):
            return self.read_off(restriction) or MutantVolume("not_converged")
        try:
            with ONE_BLAS_THREAD:
                return self._solve_from_wild_type(restriction) or self._solve_part(restriction)
        except (NumericalError, Undecided, UsageError):
            # One mutant that defeats the solver, or the lattice, ends nothing.
            return MutantVolume("not_converged")

    def _solve_from_wild_type(self, restriction: Restriction) -> MutantVolume | None:
        """None if only a face may be left, or if a solve from scratch may do better."""
        is_in_doubt = not self._leaves_interior(restriction)
        if is_in_doubt and not self._may_be_merely_narrow(restriction):
            return None
        engine = engine_for(self.solver.method)
        change = engine.solve_change(self.polytope, self.estimate, restriction, self.solver)
        if is_in_doubt and not change.has_point_inside:
            return None
        # Only Monte Carlo gives an error. If it gives one without converging, it has run out of time.
        is_out_of_time = change.stderr is not None
        if change.converged or is_out_of_time or not self.estimate.converged:
            return self._volume_after(change)
        return None

    def _solve_part(self, restriction: Restriction) -> MutantVolume:
        """Find the dimension of what is left, and then measure it."""
        try:
            part = part_within(self.polytope, restriction)
        except Infeasible:
            return MutantVolume("infeasible")
        return self._measure_face(part, restriction) or self._measure_from_scratch(part)

    def _measure_face(self, part: Part, restriction: Restriction) -> MutantVolume | None:
        """None if the part is no face, or is better measured from scratch."""
        dimension_lost = self.polytope.dimension - part.interior.dimension
        if not dimension_lost or self.confinement.flux_tolerance is not None:
            return None
        face = MutantVolume("lower_dimension", dimension_lost=dimension_lost)
        if self.estimate.fitted_weight:
            # Under a weight a face has no entropy, so its dimension is all that there is to find.
            return face
        is_large = part.interior.dimension >= _LEAST_DIMENSION_FROM_WILD_TYPE
        if not (is_large and self.solver.method == "ep" and self.estimate.converged):
            return None
        interior = part.with_exact_point().interior
        entropy = face_entropy(self.polytope, self.estimate, restriction, interior, self.solver)
        return None if finite_or_none(entropy) is None else replace(face, entropy=entropy)

    def _measure_from_scratch(self, part: Part) -> MutantVolume:
        """Reduce and measure the part, as if it were a model of its own."""
        mutant = part.reduced()
        if self.confinement.flux_tolerance is not None:
            mutant = fix_narrow_fluxes(mutant, self.confinement.flux_tolerance, SERIAL).polytope
        if self.solver.method == "bp":
            mutant = find_ranges(mutant, SERIAL)
        fitted_weight = self.estimate.fitted_weight
        mutant = replace(mutant, weight=fitted_weight.weight if fitted_weight else None)
        estimate = estimate_volume(mutant, self.solver, Want.ENTROPY | Want.STATE, SERIAL)
        entropy = math.nan if estimate.entropy is None else estimate.entropy
        if dimension_lost := self.polytope.dimension - mutant.dimension:
            return MutantVolume(
                status="lower_dimension" if estimate.converged else "not_converged",
                stderr=finite_or_none(estimate.stderr),
                dimension_lost=dimension_lost,
                entropy=finite_or_none(entropy),
            )
        delta_s = entropy - (self.estimate.entropy or 0.0)
        stderr = None if estimate.stderr is None else math.hypot(estimate.stderr, self.estimate.stderr or 0.0)
        return self._volume_after(EntropyChange(delta_s, stderr, estimate.converged))

    def _volume_after(self, change: EntropyChange) -> MutantVolume:
        """A mutant of the wild type's dimension. It is a part of the wild type, so its ΔS is at most 0."""
        if not math.isfinite(change.delta_s) or self.estimate.entropy is None:
            return MutantVolume("not_converged")
        delta_s = min(float(change.delta_s), 0.0) + 0.0
        return MutantVolume(
            status="ok" if change.converged and self.estimate.converged else "not_converged",
            delta_s=delta_s,
            stderr=finite_or_none(change.stderr),
            dimension_lost=0,
            entropy=finite_or_none(self.estimate.entropy + delta_s),
        )

    def _leaves_interior(self, restriction: Restriction) -> bool:
        """True only if some point is clearly inside all of the new walls."""
        if self.confinement.is_thin(restriction):
            return False
        # One variable's range settles it; several need a linear program.
        return len(restriction) == 1 or self._is_feasible(restriction, _INTERIOR_MARGIN)

    def _may_be_merely_narrow(self, restriction: Restriction) -> bool:
        """Whether a fit should decide what linear programs cannot.

        Their tolerance is in radii, and a weight may keep a flux to a millionth of one.
        """
        if self.solver.method != "ep" or not self.estimate.fitted_weight or self.confinement.flux_tolerance:
            return False
        return min(self.confinement.widths(restriction)) > 0 and self._is_feasible(restriction, 0.0)

    def _is_feasible(self, restriction: Restriction, margin: float) -> bool:
        walls = self.polytope.walls_within(self.polytope.walls, restriction, margin)
        return self._feasibility_program.optimum_within(walls) is not None

    @cached_property
    def _feasibility_program(self) -> Optimiser:
        return Optimiser(self.polytope, np.zeros(0))

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        # The LP solver cannot be pickled, so each worker builds its own.
        return WildType, (self.confinement, self.estimate, self.solver, self.cross_check)


def solve_wild_type(
    prepared: Prepared, settings: Settings, monitor: Monitor = SILENT
) -> tuple[MarginalsResult, WildType]:
    """Solve the wild type. The reactions that are to be confined must have their ranges."""
    want = Want.ENTROPY | Want.MARGINALS | Want.STATE
    run = run_engine(prepared, settings, want, monitor)
    result = marginals_result(prepared, run, want)
    means = np.array([row.mean for row in result.marginals], dtype=float)
    references = {
        "mean": (means, means),
        "range": (prepared.minimum, prepared.maximum),
        "bounds": (prepared.with_loop_bounds.lower, prepared.with_loop_bounds.upper),
    }
    confinement = Confinement(prepared.polytope, references, prepared.preprocessing.flux_tolerance)
    cross_check = WildType(confinement, run.cross_check, CROSS_CHECK_SOLVER) if run.cross_check else None
    estimate = replace(run.estimate, correlations=None)
    return result, WildType(confinement, estimate, settings.solver, cross_check)
