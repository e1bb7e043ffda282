"""How two distributions of one flux differ.

Each is a histogram, even within its cells, and may have an atom: a single value with a probability above 0.
"""

import math
from dataclasses import dataclass

import numpy as np

from metavol.analysis.results import Density
from metavol.network import Floats

# Two constants are the same if they differ by less than this share, which their rounding cannot reach.
_TIE = 1e-9
# Probabilities are rounded to so many decimals, so that rounding errors do not decide a comparison.
PROBABILITY_DECIMALS = 12


@dataclass(frozen=True, eq=False)
class Distribution:
    """`below`, (k,), is the probability in the cells up to each of the `edges`. The rest is at `atom`."""

    edges: Floats
    below: Floats
    atom: float = 0.0

    @classmethod
    def constant(cls, value: float) -> "Distribution":
        return cls(np.array([value]), np.zeros(1), value)

    @classmethod
    def of(cls, density: Density) -> "Distribution":
        if density.quantiles is None:
            return cls(density.edges, np.append(0.0, np.cumsum(density.density / density.density.sum())))
        value, probability = density.atom or (0.0, 0.0)
        return cls(density.quantiles, np.linspace(0, 1 - probability, len(density.quantiles)), value)

    @property
    def atom_probability(self) -> float:
        return max(0.0, 1 - float(self.below[-1]))

    def cells_below(self, values: Floats | float) -> Floats:
        """The cumulative probability at these values, without the atom."""
        return np.asarray(np.interp(values, self.edges, self.below))


def _atoms_coincide(a: Distribution, b: Distribution) -> bool:
    return math.isclose(a.atom, b.atom, rel_tol=_TIE)


def _as_probability(value: Floats | float) -> float:
    return round(float(np.clip(value, 0.0, 1.0)), PROBABILITY_DECIMALS)


def p_greater(a: Distribution, b: Distribution) -> float:
    """P(B > A) + P(B = A)/2, for independent A and B. Both cumulatives are linear between the joint edges."""
    edges = np.union1d(a.edges, b.edges)
    a_below = a.cells_below(edges)
    both_in_cells = (a_below[1:] + a_below[:-1]) / 2 @ np.diff(b.cells_below(edges))
    only_b_at_atom = b.atom_probability * a.cells_below(b.atom)
    only_a_at_atom = a.atom_probability * (b.below[-1] - b.cells_below(a.atom))
    one_at_atom = only_b_at_atom + only_a_at_atom
    b_atom_wins = 0.5 if _atoms_coincide(a, b) else float(b.atom > a.atom)
    both_at_atoms = a.atom_probability * b.atom_probability * b_atom_wins
    return _as_probability(both_in_cells + one_at_atom + both_at_atoms)


def _turning_points(values: Floats) -> list[float]:
    """The peaks and troughs of a closed path, from its highest point round to that again."""
    path = np.roll(values, -values.argmax())
    path = np.append(path, path[0])
    path = path[np.append(True, np.diff(path) != 0)]
    rises = np.diff(path) > 0
    turns = np.concatenate([[True], rises[1:] != rises[:-1], [True]])
    # A flat path has shrunk to one point, which is both of its ends.
    return path[turns[: len(path)]].tolist()


def _swing_heights(values: Floats) -> list[float]:
    """The heights of a closed path's swings, by rainflow counting. They sum to half its length."""
    stack: list[float] = []
    heights = []
    for value in _turning_points(values):
        while len(stack) > 1 and abs(value - stack[-1]) >= abs(stack[-1] - stack[-2]):
            heights.append(abs(stack.pop() - stack.pop()))
        stack.append(value)
    return heights


def overlap(a: Distribution, b: Distribution, noise: float = 0.0) -> float:
    """∫ min(p_A, p_B), which is 1 less half the total variation of the gap between the cumulatives.

    Between histograms that gap wavers by chance. So swings under `noise` do not count, but for the widest.
    Between draws of one distribution, few swings reach one standard error of the gap.
    """
    edges = np.union1d(a.edges, b.edges)
    gap = a.cells_below(edges) - b.cells_below(edges)
    if not _atoms_coincide(a, b):
        # The gap rises by A's atom, and then falls by B's as the path closes.
        gap = np.append(gap, gap[-1] + a.atom_probability)
    if noise:
        heights = np.array([0.0, *_swing_heights(gap)])
        distance = heights[heights >= noise].sum() or heights.max()
    else:
        distance = np.abs(gap - np.roll(gap, 1)).sum() / 2
    return _as_probability(1 - distance)
