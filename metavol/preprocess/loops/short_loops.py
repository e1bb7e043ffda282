"""A short loop, to show a curator."""

import numpy as np
from scipy import sparse

from metavol.algebra.elimination.echelon import Elimination, Equations
from metavol.algebra.lp.simplex import Simplex
from metavol.errors import NumericalError
from metavol.network import Bools, Ints, Network
from metavol.preprocess.loops.cone import Loops, cone_of

# So many of a group's reactions are tried as the start of a short loop.
_STARTS = 8

# The rate of each reaction of a loop, by its column. The least in size is ±1.
Loop = dict[int, float]


class ShortLoops:
    """Those of least Σ|r| through a given reaction, within one group. Each is a vertex, and so elementary."""

    def __init__(self, network: Network, loops: Loops, number: int) -> None:
        self._columns, cone = cone_of(network, loops.ways & (loops.group == number))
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
        """Empty if no loop runs it in this direction."""
        n, simplex = len(self._columns), self._simplex
        along, against = (
            int(np.searchsorted(self._columns, reaction)) + n * (own < 0) for own in (sign, -sign)
        )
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
        used = np.flatnonzero(np.abs(rates) > 1e-9)
        unit = np.abs(rates[used]).min()
        return {int(self._columns[k]): float(f"{rates[k] / unit:.9g}") for k in used}

    def _starts(self) -> Ints:
        """A reaction of each of the shortest circuits that elimination finds, whatever their directions."""
        echelon = Elimination(Equations.homogeneous(self._balances)).solved()
        lengths = np.bincount(echelon.basis.indices, minlength=len(echelon.free))
        return self._columns[echelon.free[np.argsort(lengths, kind="stable")[:_STARTS]]]

    def any(self) -> Loop:
        found = (self.through(j, sign) for j in self._starts().tolist() for sign in (1, -1))
        return min(filter(None, found), key=len, default={})


def is_forcing(network: Network, loops: Loops) -> Bools:
    """For each reaction, whether it is in a loop and its bounds keep it from zero."""
    return loops.members & ((network.lower > 0) | (network.upper < 0))


def written(terms: dict[str, float]) -> str:
    """A sum such as `a - 2 b`."""
    parts = [f"{'+' if x > 0 else '-'} {f'{abs(x):.6g} ' * (abs(x) != 1)}{name}" for name, x in terms.items()]
    return " ".join(parts).removeprefix("+ ")


def loop_equation(network: Network, loop: Loop) -> str:
    """The sum of reactions that converts nothing, led by those that run forward."""
    order = sorted(loop, key=lambda j: loop[j] < 0)
    return written({network.reactions[j]: loop[j] for j in order})


def reaction_equation(network: Network, reaction: int, ways: Bools) -> str:
    """With the arrows in which it is unlimited, `ways`, (2,), as cobrapy writes them."""
    column = network.matrix[:, [reaction]].toarray().ravel() * network.is_balance
    left, right = (
        written({network.rows[i]: abs(float(column[i])) for i in np.flatnonzero(sign * column > 0)})
        for sign in (-1, 1)
    )
    return f"{left} {'<=>' if ways.all() else '<--' if ways[0] else '-->'} {right}"
