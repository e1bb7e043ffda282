"""A linear objective on a reduced polytope: its optimum under changing bounds, and its optimal face."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from metavol.algebra.elimination.echelon import Elimination, Equations
from metavol.algebra.interior.search import Undecided
from metavol.network import Bools, Floats
from metavol.preprocess.hull.reduction import System
from metavol.space.polytope import Polytope

_REFINEMENTS = 6


@dataclass(frozen=True)
class Face:
    """The greatest value, and the side of its walls, 0 or 1, at which each of some variables then is."""

    value: float
    sides: Mapping[int, int]

    def columns(self, system: System, polytope: Polytope) -> dict[int, float]:
        """The same face as columns of the system from which the polytope came, each at one of its bounds."""
        embedding, bounds, held = polytope.embedding, np.stack([system.lower, system.upper]), {}
        for variable, side in self.sides.items():
            members = np.flatnonzero(embedding.variable == variable)
            own = bounds[np.where(embedding.scale[members] > 0, side, 1 - side), members]
            walls = (own - embedding.offset[members]) / embedding.scale[members]
            tightest = walls.argmin() if side else walls.argmax()
            held[int(members[tightest])] = float(own[tightest])
        return held


def with_radii_in_scale(polytope: Polytope, in_loop: Bools | None = None) -> Polytope:
    """The polytope with radii for its unbounded fluxes, and any loops, that are no wider than the others'.

    The LP's tolerance is in radii, and theirs are those of their bounds. A deleted reaction with a radius of
    1e9 could still carry a flux of 1.
    """
    is_open = np.isinf(polytope.width)
    if in_loop is not None:
        is_open |= polytope.gathered(in_loop.astype(float)) > 0
    widest = polytope.radius[~is_open].max(initial=0.0) or 1.0
    # Beside a centre that is far out, a tighter tolerance would be under the rounding error.
    in_scale = np.minimum(polytope.radius, np.maximum(widest, 1e-4 * np.abs(polytope.centre)))
    return replace(polytope, radius=np.where(is_open, in_scale, polytope.radius))


class Optimiser:
    """Maximises objective · (the model's leading columns). An answer never depends on the calls before it."""

    def __init__(self, polytope: Polytope, objective: Floats) -> None:
        self._polytope, own = polytope, slice(len(objective))
        embedding = polytope.embedding
        self._constant = float(objective @ embedding.offset[own])
        self._slopes = polytope.gathered(objective * embedding.scale[own])
        cost = -self._slopes * polytope.radius
        self._cost = cost / (np.abs(cost).max(initial=0.0) or 1.0)
        programs = polytope.programs()
        self._walls, self._rows, self._simplex = polytope.walls, programs.rows, programs.simplex()
        self._wild = self._solve()
        self._basis = self._simplex.basis()

    def _solve(self) -> float | None:
        outcome, polytope = self._simplex.minimise(self._cost), self._polytope
        if outcome.point is None:
            return None if outcome.value > 0 else np.inf
        return self._constant + float(self._slopes @ (polytope.centre + polytope.radius * outcome.point))

    def optimum(self, bounds: Mapping[int, tuple[float, float]] | None = None) -> float | None:
        """The optimum with some columns confined further: infinite if unbounded, None if infeasible."""
        if not bounds:
            return self._wild
        embedding, box = self._polytope.embedding, []
        for column, ends in bounds.items():
            variable, offset = int(embedding.variable[column]), embedding.offset[column]
            if variable >= 0:
                low, high = (np.array(ends) - offset) / embedding.scale[column]
                box.append((variable, low, high) if embedding.scale[column] > 0 else (variable, high, low))
            elif not ends[0] - 1e-12 * abs(offset) <= offset <= ends[1] + 1e-12 * abs(offset):
                return None
        return self.optimum_within(self._polytope.cut(self._walls, tuple(box)))

    def optimum_within(self, walls: Floats) -> float | None:
        """The same within other scaled walls, (2, n)."""
        if (walls[0] > walls[1] + 1e-9).any():
            return None
        changed = np.flatnonzero((walls != self._walls).any(axis=0)).tolist()
        try:
            for variable in changed:
                self._simplex.set_bounds(variable, walls[:, variable].min(), walls[1, variable])
            self._simplex.restart(self._basis)
            return self._solve()
        finally:
            for variable in changed:
                self._simplex.set_bounds(variable, *self._walls[:, variable])

    def _gains(self) -> Floats:
        """The objective's slope in each scaled variable outside the basis, with exact zeros elsewhere."""
        (is_basic, loose), n = self._simplex.basic(), self._polytope.size
        slopes = self._slopes * self._polytope.radius
        blocks = [[self._rows[np.flatnonzero(~loose)], None], [slopes[None, :], [[-1.0]]]]
        width = np.append(np.where(is_basic, 1e40, 1.0), 1e40 * np.abs(slopes).sum())
        echelon = Elimination(Equations.homogeneous(sparse.block_array(blocks, format="csr")), width).solved()
        gains = np.zeros(n + 1)
        gains[echelon.free] = echelon.basis[[n]].toarray()[0]
        return gains[:-1]

    def face(self) -> Face:
        """Where a finite optimum is attained. Raises Undecided.

        The solver takes a small enough cost for zero, which would leave a false dimension. So its basis is
        checked by elimination, and any cost of the wrong sign is magnified for another solve.
        """
        polytope = self._polytope
        if not self._slopes.any():
            return Face(self._constant, {})
        cost = self._cost
        for _ in range(_REFINEMENTS):
            point = self._simplex.minimise(cost, feasible=True).point
            if point is None:
                break
            gains = self._gains()
            felt = np.flatnonzero(gains)
            sides = (gains[felt] > 0).astype(int)
            is_wrong = np.abs(point[felt] - self._walls[sides, felt]) > 1e-6
            if not is_wrong.any():
                value = self._constant + float(
                    self._slopes @ polytope.centre + gains[felt] @ self._walls[sides, felt]
                )
                return Face(value, dict(zip(felt.tolist(), sides.tolist(), strict=True)))
            cost = np.clip(-gains / np.abs(gains[felt[is_wrong]]).max(), -1e6, 1e6)
        raise Undecided([])
