"""A linear objective on a reduced polytope: its optimum under changing bounds, and its optimal face."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from metavol.algebra.elimination.echelon import Elimination, Equations
from metavol.algebra.interior.barrier import SIGNS
from metavol.algebra.interior.search import Undecided
from metavol.algebra.lp.simplex import Optimum
from metavol.network import Bools, Floats
from metavol.preprocess.hull.reduction import System
from metavol.space.polytope import Polytope

# The optimal face is undecided if this many solves do not settle it.
_MOST_REFINEMENTS = 6
# Beside a centre that is far out, a radius under this share of it would put the LP's tolerance under the
# rounding error.
_LEAST_RADIUS_SHARE = 1e-4
# A constant flux meets a bound that it misses by this share of itself, which is its rounding error.
_CONSTANT_TOLERANCE = 1e-12
# Walls that cross by less than this many radii only touch, but for rounding.
_CROSSING_TOLERANCE = 1e-9
# A vertex that is outside a wall by fewer radii than this is inside but for rounding.
_STILL_INSIDE = 1e-13
# A solution within this many radii of a wall is on it, to the LP solver's accuracy.
_ON_WALL_TOLERANCE = 1e-6
# Elimination takes its pivots from the widest columns. This width makes it choose those of the basis.
_PIVOT_WIDTH = 1e40
# Magnified costs are clipped here, so that the solver can still tell the small ones from zero.
_GREATEST_COST = 1e6
# An optimum under this share of its terms is 0. A fraction of its rounding error would add false dimensions.
_CANCELLED = 1e-13


@dataclass(frozen=True)
class Face:
    """Where an objective has its greatest `value`.

    `sides` holds the variables that are then on a wall, each with 0 for the lower wall or 1 for the upper.
    """

    value: float
    sides: Mapping[int, int]

    def columns(self, system: System, polytope: Polytope) -> dict[int, float]:
        """The same face as columns of the system from which the polytope came, each at one of its bounds."""
        embedding = polytope.embedding
        bounds = np.stack([system.lower, system.upper])
        held = {}
        for variable, side in self.sides.items():
            members = np.flatnonzero(embedding.variable == variable)
            member_bounds = bounds[np.where(embedding.scale[members] > 0, side, 1 - side), members]
            walls = (member_bounds - embedding.offset[members]) / embedding.scale[members]
            tightest = walls.argmin() if side else walls.argmax()
            held[int(members[tightest])] = float(member_bounds[tightest])
        return held


def with_radii_in_scale(polytope: Polytope, in_loop: Bools | None = None) -> Polytope:
    """The polytope with radii for its unbounded fluxes, and any loops, that are no wider than the others'.

    The LP's tolerance is in radii, and theirs are those of their bounds. A deleted reaction with a radius of
    1e9 could still carry a flux of 1.
    """
    is_unlimited = np.isinf(polytope.width)
    if in_loop is not None:
        is_unlimited |= polytope.sum_by_variable(in_loop.astype(float)) > 0
    widest = polytope.radius[~is_unlimited].max(initial=0.0) or 1.0
    in_scale = np.minimum(polytope.radius, np.maximum(widest, _LEAST_RADIUS_SHARE * np.abs(polytope.centre)))
    return replace(polytope, radius=np.where(is_unlimited, in_scale, polytope.radius))


class Optimiser:
    """Maximises objective · (the model's leading columns). An answer never depends on the calls before it."""

    def __init__(self, polytope: Polytope, objective: Floats) -> None:
        self._polytope = polytope
        embedding = polytope.embedding
        columns = slice(len(objective))
        # The objective is constant + slopes · y. The solver minimises cost · x, in the scaled variables.
        self._constant = float(objective @ embedding.offset[columns])
        self._slopes = polytope.sum_by_variable(objective * embedding.scale[columns])
        cost = -self._slopes * polytope.radius
        self._cost = cost / (np.abs(cost).max(initial=0.0) or 1.0)
        programs = polytope.linear_programs()
        self._walls = polytope.walls
        self._rows = programs.rows
        self._simplex = programs.simplex()
        self._unconfined_outcome = self._simplex.minimise(self._cost)
        self._unconfined_optimum = self._value(self._unconfined_outcome)
        self._unconfined_basis = self._simplex.basis()

    def _value(self, outcome: Optimum) -> float | None:
        if outcome.point is None:
            is_infeasible = outcome.value > 0
            return None if is_infeasible else np.inf
        return self._value_after(self._slopes * self._polytope.radius * outcome.point)

    def _value_after(self, changes: Floats) -> float:
        """The objective at the centre, plus these changes."""
        terms = np.hstack([self._constant, self._slopes * self._polytope.centre, changes])
        value = float(terms.sum())
        return value if abs(value) > _CANCELLED * np.abs(terms).sum() else 0.0

    def optimum(self, bounds: Mapping[int, tuple[float, float]] | None = None) -> float | None:
        """The optimum with some columns confined further: infinite if unbounded, None if infeasible."""
        if not bounds:
            return self._unconfined_optimum
        embedding = self._polytope.embedding
        box = []
        for column, ends in bounds.items():
            variable = int(embedding.variable[column])
            offset = embedding.offset[column]
            if variable >= 0:
                low, high = (np.array(ends) - offset) / embedding.scale[column]
                box.append((variable, low, high) if embedding.scale[column] > 0 else (variable, high, low))
            else:
                margin = _CONSTANT_TOLERANCE * abs(offset)
                if not ends[0] - margin <= offset <= ends[1] + margin:
                    return None
        return self.optimum_within(self._polytope.walls_within(self._walls, tuple(box)))

    def optimum_within(self, walls: Floats) -> float | None:
        """The same within other scaled walls, (2, n)."""
        if (walls[0] > walls[1] + _CROSSING_TOLERANCE).any():
            return None
        changed = np.flatnonzero((walls != self._walls).any(axis=0)).tolist()
        vertex = self._unconfined_outcome.point
        if vertex is not None and (SIGNS * (vertex - walls)[:, changed] >= -_STILL_INSIDE).all():
            return self._unconfined_optimum
        try:
            for variable in changed:
                self._simplex.set_bounds(variable, walls[:, variable].min(), walls[1, variable])
            self._simplex.restart(self._unconfined_basis)
            return self._value(self._simplex.minimise(self._cost))
        finally:
            for variable in changed:
                self._simplex.set_bounds(variable, *self._walls[:, variable])

    def _reduced_costs(self) -> Floats:
        """The objective's slope in each scaled variable outside the basis, with exact zeros elsewhere.

        The objective's value joins the equations as variable n, and elimination solves for it.
        """
        n = self._polytope.size
        is_basic, is_row_basic = self._simplex.basic()
        slopes = self._slopes * self._polytope.radius
        blocks = [[self._rows[np.flatnonzero(~is_row_basic)], None], [slopes[None, :], [[-1.0]]]]
        width = np.append(np.where(is_basic, _PIVOT_WIDTH, 1.0), _PIVOT_WIDTH * np.abs(slopes).sum())
        solution = Elimination(Equations.homogeneous(sparse.block_array(blocks, format="csr")), width).solve()
        reduced_costs = np.zeros(n + 1)
        reduced_costs[solution.free] = solution.basis[[n]].toarray()[0]
        return reduced_costs[:-1]

    def face(self) -> Face:
        """Where a finite optimum is attained. Raises Undecided.

        The solver takes a small enough cost for zero, which would leave a false dimension. So its basis is
        checked by elimination, and any cost of the wrong sign is magnified for another solve.
        """
        if not self._slopes.any():
            return Face(self._constant, {})
        cost = self._cost
        for _ in range(_MOST_REFINEMENTS):
            point = self._simplex.minimise(cost, feasible=True).point
            if point is None:
                break
            reduced_costs = self._reduced_costs()
            binding = np.flatnonzero(reduced_costs)
            sides = (reduced_costs[binding] > 0).astype(int)
            best_walls = self._walls[sides, binding]
            is_off_wall = np.abs(point[binding] - best_walls) > _ON_WALL_TOLERANCE
            if not is_off_wall.any():
                side_by_variable = dict(zip(binding.tolist(), sides.tolist(), strict=True))
                return Face(self._value_after(reduced_costs[binding] * best_walls), side_by_variable)
            greatest_missed = np.abs(reduced_costs[binding[is_off_wall]]).max()
            cost = np.clip(-reduced_costs / greatest_missed, -_GREATEST_COST, _GREATEST_COST)
        raise Undecided([])
