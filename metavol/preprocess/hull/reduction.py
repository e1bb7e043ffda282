"""Steps 4 and 5: the same flux space, with no constant flux and nothing redundant in its equations."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from metavol.algebra.elimination.echelon import RHS_TOLERANCE, Elimination, Equations
from metavol.algebra.interior.barrier import analytic_centre
from metavol.algebra.interior.search import Interior, InteriorSearch, Undecided
from metavol.network import Floats, Ints, Network
from metavol.preprocess.hull.couplings import find_couplings, merge_bounds, merge_equations
from metavol.space.polytope import Embedding, Polytope

# A limit of this size or more is none, as for LP solvers.
INFINITY = 1e20
# An unbounded space has no centre. It gets that of a box that is this many times wider than the point inside
# and its room.
_WIDE_BOX = 1e3
# No variable is further from the analytic centre than its radius times the number of walls. Walls are brought
# in to that reach, with this factor to spare.
_REACH_MARGIN = 1.5


def with_infinities(limits: Floats) -> Floats:
    """The limits, in which those that count as infinite are so."""
    return np.where(np.abs(limits) >= INFINITY, np.copysign(np.inf, limits), limits)


def system_columns(network: Network) -> Ints:
    """For each column of the network's `System`, its place in `network.limits`: reactions, then slacks."""
    n = len(network.reactions)
    return np.append(np.arange(n), n + np.flatnonzero(network.row_lower != network.row_upper))


@dataclass(frozen=True, eq=False)
class System:
    """Equations and bounds on some variables, and where those sit among a model's columns."""

    equations: Equations
    lower: Floats
    upper: Floats
    embedding: Embedding

    @classmethod
    def of_network(cls, network: Network, rhs_tolerance: float = RHS_TOLERANCE) -> "System":
        """Each inequality row gets a slack equal to its value."""
        m, n = network.matrix.shape
        is_inequality = network.row_lower != network.row_upper
        rows = np.flatnonzero(is_inequality)
        slacks = sparse.csr_array((-np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(m, len(rows)))
        lower = np.append(network.lower, network.row_lower[rows])
        upper = np.append(network.upper, network.row_upper[rows])
        matrix = sparse.hstack([network.matrix, slacks], format="csr")
        rhs = np.where(is_inequality, 0, network.row_lower)
        return cls(
            Equations(matrix, rhs, np.abs(rhs), rhs_tolerance),
            np.where(lower <= -INFINITY, -np.inf, lower),
            np.where(upper >= INFINITY, np.inf, upper),
            Embedding.identity(len(lower), n),
        )

    @classmethod
    def of_polytope(cls, polytope: Polytope, rhs_tolerance: float = RHS_TOLERANCE) -> "System":
        equations = Equations(polytope.matrix, polytope.rhs, np.abs(polytope.rhs), rhs_tolerance)
        return cls(equations, polytope.wall_lower, polytope.wall_upper, polytope.embedding)

    def holding(self, values: Mapping[int, float]) -> "System":
        """The system with some variables fixed."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[list(values)] = upper[list(values)] = list(values.values())
        return replace(self, lower=lower, upper=upper)

    def interior(self, near: Floats | None = None) -> Interior:
        """A point in the relative interior of the solutions, and the variables that stay at a bound.

        Raises Infeasible, or Undecided where the solutions are hardly thicker than what counts as flat.
        """
        inside = InteriorSearch(self.equations, self.lower, self.upper, near).run()
        too_thin = np.flatnonzero(inside.thickness < self.equations.rhs_tolerance)
        if len(too_thin):
            raise Undecided(too_thin.tolist())
        return inside


def _compress(system: System, inside: Interior) -> Embedding:
    """The system's variables as constants, or as functions of one variable for each coupled group."""
    n = len(system.lower)
    kept = ~inside.is_at_bound
    held_values = np.where(kept, 0.0, inside.point)
    solution = Elimination(system.equations.shift_to(held_values, kept), inside.width[kept]).solve()
    is_flux = np.isin(np.arange(n), system.embedding.variable[: system.embedding.reaction_count])
    without_held = Embedding(np.where(kept, np.cumsum(kept) - 1, -1), kept.astype(float), held_values, n)
    return without_held.then(find_couplings(solution, is_flux[kept], system.equations.rhs_tolerance))


def unbounded_columns(system: System, inside: Interior) -> list[int]:
    """The model's columns that have no finite range: those that move along some ray of the solutions."""
    ray_bounds = np.where(np.isinf([system.lower, system.upper]), [-inside.width, inside.width], 0.0)
    if not ray_bounds.any():
        return []
    homogeneous = Equations.homogeneous(system.equations.matrix)
    rays = replace(system, equations=homogeneous, lower=ray_bounds[0], upper=ray_bounds[1])
    embedding = system.embedding.then(_compress(rays, rays.interior()))
    return np.flatnonzero(embedding.variable >= 0).tolist()


def reduce_to_polytope(system: System, inside: Interior, is_bounded: bool = True) -> Polytope:
    """The system's solutions, of which `inside` is a point, as a reduced polytope. Raises Undecided."""
    couplings = _compress(system, inside)
    # Each group's leader is the first of its members that equals the group's variable.
    leaders = np.flatnonzero((couplings.scale == 1) & (couplings.offset == 0))
    leaders = leaders[np.unique(couplings.variable[leaders], return_index=True)[1]]
    start, width = inside.point[leaders], inside.width[leaders]
    walls = merge_bounds(couplings, system.lower, system.upper)
    equations = merge_equations(system.equations, couplings, width)
    # Two more eliminations have each given a rank, and the walls are now those of other variables.
    dimensions_agree = len(start) - len(equations.rhs) == inside.dimension
    is_sound = (walls[0] < start) & (start < walls[1]) & dimensions_agree
    if not is_sound.all():
        raise Undecided(leaders[~is_sound].tolist())
    return build_polytope(equations, walls, start, width, system.embedding.then(couplings), is_bounded)


def build_polytope(
    equations: Equations,
    walls: Floats,
    start: Floats,
    width: Floats,
    embedding: Embedding,
    is_bounded: bool = True,
) -> Polytope:
    """The polytope of reduced equations, with its analytic centre. Walls beyond its reach are brought in.

    `start` is a point inside, and `width` the rough room of each variable there. Raises Undecided.
    """
    far = np.inf if is_bounded else _WIDE_BOX * (width + np.abs(start))
    walls_from_start = np.where(np.isinf(walls), np.copysign(far, walls), walls - start)
    centring = analytic_centre(equations.matrix, walls_from_start, width)
    if centring is None:
        raise Undecided([])
    shift, radius = centring
    centre = start + shift
    if is_bounded:
        reach = _REACH_MARGIN * (np.isfinite(walls).sum() + 1) * radius
        walls = np.clip(walls, centre - reach, centre + reach)
    lower, upper = walls
    return Polytope(
        matrix=equations.matrix,
        rhs=equations.rhs,
        wall_lower=lower,
        wall_upper=upper,
        lower=lower,
        upper=upper,
        centre=centre,
        radius=radius,
        is_exact_end=np.zeros(walls.shape, bool),
        embedding=embedding,
    )
