"""Short loops, and their equations as text, to show a curator."""

import numpy as np
from scipy import sparse

from metavol.algebra.elimination.echelon import Elimination, Equations
from metavol.algebra.lp.simplex import Simplex
from metavol.errors import NumericalError
from metavol.network import Bools, Ints, Network
from metavol.preprocess.loops.cone import Loops, build_cone

# So many of a group's reactions are tried as the start of a short loop.
_STARTS = 8
# Beside the rate of 1 at which a loop starts, a smaller one is the solver's noise.
_LEAST_RATE = 1e-9

# The rate of each reaction of a loop, by its column. The least in size is ±1.
Loop = dict[int, float]


class ShortLoops:
    """The loops of least Σ|r| through a given reaction, within the group of this `number`.

    Each is a vertex of a linear program, and so elementary. The program's variables are the forward rates of
    the group's n reactions, and then their backward rates.
    """

    def __init__(self, network: Network, loops: Loops, number: int) -> None:
        self._columns, cone = build_cone(network, loops.unlimited_sides & (loops.group == number))
        rows = np.flatnonzero(np.diff(cone.matrix.indptr))
        self._balances = cone.matrix[rows[cone.is_balance[rows]]]
        self._upper = np.where(np.append(cone.upper, -cone.lower) > 0, np.inf, 0.0)
        self._simplex = Simplex(
            sparse.hstack([cone.matrix[rows], -cone.matrix[rows]], format="csr"),
            (cone.row_lower[rows], cone.row_upper[rows]),
            (np.zeros(len(self._upper)), self._upper),
            scale=True,
        )

    def through(self, reaction: int, sign: float) -> Loop:
        """A short loop that runs the reaction in the direction of `sign`. Empty if there is none."""
        simplex = self._simplex
        n = len(self._columns)
        forward = int(np.searchsorted(self._columns, reaction))
        backward = forward + n
        along, against = (forward, backward) if sign > 0 else (backward, forward)
        if not self._upper[along]:
            return {}
        simplex.set_bounds(along, 1.0, 1.0)
        simplex.set_bounds(against, 0.0, 0.0)
        try:
            point = simplex.minimise(np.ones(2 * n)).point
        except NumericalError:
            point = None
        for column in (along, against):
            simplex.set_bounds(column, 0.0, self._upper[column])
        if point is None:
            return {}
        rates = point[:n] - point[n:]
        used = np.flatnonzero(np.abs(rates) > _LEAST_RATE)
        unit = np.abs(rates[used]).min()
        return {int(self._columns[k]): float(f"{rates[k] / unit:.9g}") for k in used}

    def _starts(self) -> Ints:
        """A reaction of each of the shortest circuits that elimination finds, whatever their directions."""
        solution = Elimination(Equations.homogeneous(self._balances)).solve()
        lengths = np.bincount(solution.basis.indices, minlength=len(solution.free))
        return self._columns[solution.free[np.argsort(lengths, kind="stable")[:_STARTS]]]

    def find_short(self) -> Loop:
        """The shortest loop through any of a few promising reactions. Empty if none is found."""
        candidates = (self.through(j, sign) for j in self._starts().tolist() for sign in (1, -1))
        return min(filter(None, candidates), key=len, default={})


def is_forcing(network: Network, loops: Loops) -> Bools:
    """For each reaction, whether it is in a loop and its bounds keep it from zero."""
    return loops.members & ((network.lower > 0) | (network.upper < 0))


def _format_sum(coefficients: dict[str, float]) -> str:
    """A sum such as `a - 2 b`."""
    terms = []
    for name, coefficient in coefficients.items():
        sign = "+" if coefficient > 0 else "-"
        factor = "" if abs(coefficient) == 1 else f"{abs(coefficient):.6g} "
        terms.append(f"{sign} {factor}{name}")
    return " ".join(terms).removeprefix("+ ")


def loop_equation(network: Network, loop: Loop) -> str:
    """The sum of reactions that converts nothing, led by those that run forward."""
    order = sorted(loop, key=lambda j: loop[j] < 0)
    return _format_sum({network.reactions[j]: loop[j] for j in order})


def reaction_equation(network: Network, reaction: int, unlimited: Bools) -> str:
    """As cobrapy writes it, with an arrow in each direction in which it is `unlimited`, (2,)."""
    column = network.matrix[:, [reaction]].toarray().ravel() * network.is_balance
    substrates = _format_sum({network.rows[i]: -float(column[i]) for i in np.flatnonzero(column < 0)})
    products = _format_sum({network.rows[i]: float(column[i]) for i in np.flatnonzero(column > 0)})
    if unlimited.all():
        return f"{substrates} <=> {products}"
    arrow = "<--" if unlimited[0] else "-->"
    return f"{substrates} {arrow} {products}"
