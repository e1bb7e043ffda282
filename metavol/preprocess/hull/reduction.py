"""Steps 4 and 5: the same flux space, with no constant flux and nothing redundant in its equations."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from metavol.algebra.elimination.echelon import FLAT, Elimination, Equations
from metavol.algebra.interior.barrier import analytic_centre
from metavol.algebra.interior.search import Interior, Search, Undecided
from metavol.network import Floats, Network
from metavol.preprocess.hull.couplings import couplings, merged, tightest
from metavol.space.polytope import Embedding, Polytope

# A limit of this size or more is none, as for LP solvers.
INFINITY = 1e20


def with_infinities(limits: Floats) -> Floats:
    """The limits, in which those that count as infinite are so."""
    return np.where(np.abs(limits) >= INFINITY, np.copysign(np.inf, limits), limits)


@dataclass(frozen=True, eq=False)
class System:
    """Equations and bounds on some variables, and where those sit among a model's columns."""

    equations: Equations
    lower: Floats
    upper: Floats
    embedding: Embedding

    @classmethod
    def of_network(cls, network: Network, flat: float = FLAT) -> "System":
        """Each inequality row gets a slack equal to its value."""
        (m, n), loose = network.matrix.shape, network.row_lower != network.row_upper
        rows = np.flatnonzero(loose)
        slacks = sparse.csr_array((-np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(m, len(rows)))
        lower = np.append(network.lower, network.row_lower[rows])
        upper = np.append(network.upper, network.row_upper[rows])
        matrix, rhs = (
            sparse.hstack([network.matrix, slacks], format="csr"),
            np.where(loose, 0, network.row_lower),
        )
        return cls(
            Equations(matrix, rhs, np.abs(rhs), flat),
            np.where(lower <= -INFINITY, -np.inf, lower),
            np.where(upper >= INFINITY, np.inf, upper),
            Embedding.identity(len(lower), n),
        )

    @classmethod
    def of_polytope(cls, polytope: Polytope, flat: float = FLAT) -> "System":
        equations = Equations(polytope.matrix, polytope.rhs, np.abs(polytope.rhs), flat)
        return cls(equations, polytope.wall_lower, polytope.wall_upper, polytope.embedding)

    def holding(self, values: Mapping[int, float]) -> "System":
        """The system with some variables fixed."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[list(values)] = upper[list(values)] = list(values.values())
        return replace(self, lower=lower, upper=upper)

    def interior(self) -> Interior:
        """Raises Empty, or Undecided where the solutions are hardly thicker than what counts as flat."""
        inside = Search(self.equations, self.lower, self.upper).run()
        if len(doubtful := np.flatnonzero(inside.thickness < self.equations.flat)):
            raise Undecided(doubtful.tolist())
        return inside


def _moving(system: System, inside: Interior) -> Embedding:
    """The system's variables as constants, or as functions of one variable for each coupled group."""
    n, kept = len(system.lower), ~inside.held
    anchor = np.where(kept, 0.0, inside.point)
    echelon = Elimination(system.equations.about(anchor, kept), inside.width[kept]).solved()
    is_flux = np.isin(np.arange(n), system.embedding.variable[: system.embedding.fluxes])
    opening = Embedding(np.where(kept, np.cumsum(kept) - 1, -1), kept.astype(float), anchor, n)
    return opening.then(couplings(echelon, is_flux[kept], system.equations.flat))


def endless(system: System, inside: Interior) -> list[int]:
    """The model's columns that have no finite range: those that move along some ray of the solutions."""
    rays = np.where(np.isinf([system.lower, system.upper]), [-inside.width, inside.width], 0.0)
    if not rays.any():
        return []
    cone = replace(
        system, equations=Equations.homogeneous(system.equations.matrix), lower=rays[0], upper=rays[1]
    )
    return np.flatnonzero(system.embedding.then(_moving(cone, cone.interior())).variable >= 0).tolist()


def reduce(system: System, inside: Interior, is_bounded: bool = True) -> Polytope:
    """The system's solutions, of which `inside` is a point, as a reduced polytope. Raises Undecided."""
    inner = _moving(system, inside)
    leaders = np.flatnonzero((inner.scale == 1) & (inner.offset == 0))
    leaders = leaders[np.unique(inner.variable[leaders], return_index=True)[1]]
    start, width, walls = (
        inside.point[leaders],
        inside.width[leaders],
        tightest(inner, system.lower, system.upper),
    )
    equations = merged(system.equations, inner, width)
    # Two more eliminations have each given a rank, and the walls are now those of other variables.
    is_sound = (walls[0] < start) & (start < walls[1]) & (len(start) - len(equations.rhs) == inside.dimension)
    if not is_sound.all():
        raise Undecided(leaders[~is_sound].tolist())
    return centred(equations, walls, start, width, system.embedding.then(inner), is_bounded)


def centred(
    equations: Equations,
    walls: Floats,
    start: Floats,
    width: Floats,
    embedding: Embedding,
    is_bounded: bool = True,
) -> Polytope:
    """The polytope of reduced equations, given a point inside. Walls beyond its reach are brought in."""
    # An unbounded space has no centre: that of a wide box about the point stands in.
    far = np.inf if is_bounded else 1e3 * (width + np.abs(start))
    found = analytic_centre(
        equations.matrix, np.where(np.isinf(walls), np.copysign(far, walls), walls - start), width
    )
    if found is None:
        raise Undecided([])
    centre, radius = start + found[0], found[1]
    if is_bounded:
        reach = 1.5 * (np.isfinite(walls).sum() + 1) * radius
        walls = np.clip(walls, centre - reach, centre + reach)
    lower, upper = walls
    unknown = np.zeros(walls.shape, bool)
    return Polytope(
        equations.matrix, equations.rhs, lower, upper, lower, upper, centre, radius, unknown, embedding
    )
