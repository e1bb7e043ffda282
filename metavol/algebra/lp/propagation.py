"""What single equations say of their variables' ranges, with no linear program."""

import numpy as np
from scipy import sparse

from metavol.network import Floats

# The rounding error of a sum, as a share of its terms.
_ROUNDING = 1e-14
# Each round carries a limit one equation further. Few chains are longer than this.
_ROUNDS = 30


def implied_walls(matrix: sparse.csr_array, walls: Floats, margin: float = _ROUNDING) -> Floats:
    """The tightest limits, (2, n), that one row of A x = 0 and its other variables' walls put on each.

    They are moved out by the share `margin` of the row's terms.
    """
    entries = matrix.tocoo()
    row, variable = entries.row, entries.col
    implied = np.array([[-np.inf], [np.inf]]).repeat(walls.shape[1], axis=1)
    for coefficient in (entries.data, -entries.data):
        # A term is at its least where all the others in its row are at their greatest.
        is_rising = coefficient > 0
        greatest = coefficient * walls[is_rising.astype(int), variable]
        others = np.bincount(row, greatest + margin * np.abs(greatest))[row] - greatest
        limits = -others / coefficient
        np.maximum.at(implied[0], variable[is_rising], limits[is_rising])
        np.minimum.at(implied[1], variable[~is_rising], limits[~is_rising])
    return implied


def propagated_box(matrix: sparse.csr_array, walls: Floats) -> Floats:
    """A box, (2, n), that holds all of A x = 0 within the finite walls."""
    box = walls
    for _ in range(_ROUNDS):
        implied = implied_walls(matrix, box)
        box = np.stack([np.maximum(box[0], implied[0]), np.minimum(box[1], implied[1])])
    return box
