"""How much of each flux runs forward and how much backward, on average.

With v = v⁺ − v⁻ and |v| = v⁺ + v⁻, the mean of |v| exceeds |mean| by twice the mean of the lesser part. Only
that part is integrated over the density, so a flux of one sign keeps its mean exactly.
"""

import math
from dataclasses import dataclass

import numpy as np

from metavol.analysis.results import Density, MarginalRow, MarginalsResult
from metavol.network import Floats, Network


@dataclass(frozen=True, eq=False)
class FluxParts:
    """E[v⁺] and E[v⁻] for each reaction of a network. NaN stands for a loop's flux that has no value."""

    forward: Floats
    backward: Floats

    @property
    def size(self) -> Floats:
        """E|v|."""
        return self.forward + self.backward

    @property
    def mean(self) -> Floats:
        return self.forward - self.backward


def flux_parts(result: MarginalsResult, network: Network) -> FluxParts:
    """The result must still have its densities. A reaction that preprocessing dropped carries nothing."""
    rows = {row.reaction: row for row in result.marginals}
    parts = [_split_mean(rows[name], result.densities.get(name)) for name in network.reactions]
    forward, backward = np.array(parts).T
    return FluxParts(forward, backward)


def _split_mean(row: MarginalRow, density: Density | None) -> tuple[float, float]:
    if row.mean is None:
        return (0.0, 0.0) if row.status == "dropped" else (math.nan, math.nan)
    # The outer cells of a density may stick out of the flux's range.
    has_one_sign = row.min is not None and row.max is not None and row.min * row.max >= 0
    if density is None and row.std and not has_one_sign:
        raise ValueError(f"The mean size of {row.reaction} needs its density, which this result has lost.")
    lesser = 0.0 if density is None or has_one_sign else _mean_part(density, -1.0 if row.mean >= 0 else 1.0)
    return max(row.mean, 0.0) + lesser, max(-row.mean, 0.0) + lesser


def _mean_part(density: Density, sign: float) -> float:
    """E[max(sign · v, 0)], with the probability spread evenly within each cell."""
    if density.quantiles is None:
        edges, mass = density.edges, density.density
        atom, atom_share = 0.0, 0.0
    else:
        edges, mass = density.quantiles, np.ones(len(density.quantiles) - 1)
        atom, atom_share = density.atom or (0.0, 0.0)
    # The integral of max(x, 0) over a cell is the step in max(x, 0)² / 2.
    steps = np.abs(np.diff(np.maximum(sign * edges, 0.0) ** 2 / 2))
    cell_means = np.divide(steps, np.diff(edges), out=np.zeros(len(steps)), where=steps > 0)
    return (1 - atom_share) * float(mass @ cell_means / mass.sum()) + atom_share * max(sign * atom, 0.0)


def known(value: float) -> float | None:
    """A total for a row of results: None if a flux in it has no value."""
    return None if math.isnan(value) else float(value)
