"""Each variable's walls and its factor of a weight, as expectation propagation integrates them."""

from dataclasses import dataclass

import numpy as np

from metavol.engines.ep.fit import Factors, Sweep, within
from metavol.engines.ep.tilted import Tilted, mixture, tilted
from metavol.network import Floats, Ints
from metavol.space.potential import Potential


@dataclass(frozen=True, eq=False)
class Weighted:
    """Kinks cut a variable's interval into pieces. On each, its kinked fluxes' sizes are base + slope x."""

    potential: Potential
    owner: Ints
    ends: Floats
    base: Floats
    slope: Floats

    @classmethod
    def of(cls, potential: Potential, walls: Floats) -> "Weighted":
        n, kinked, sizes = potential.size, potential.kinked, potential.sizes
        owner = np.repeat(np.arange(n), 1 + np.bincount(kinked, minlength=n))
        # Kink k parts piece k + kinked[k] from the next.
        left, ends, line = np.arange(len(kinked)) + kinked, walls[:, owner], []
        ends[1, left] = ends[0, left + 1] = np.clip(potential.kinks, *walls[:, kinked])
        for terms in (-sizes * potential.kinks, sizes):
            own, passed = -np.bincount(kinked, terms, n)[owner].astype(float), np.zeros(len(owner))
            for rank in range(np.bincount(kinked, minlength=1).max()):
                chosen = np.arange(len(kinked)) - np.searchsorted(kinked, kinked) == rank
                passed[left[chosen] + 1] = passed[left[chosen]] + 2 * terms[chosen]
            line.append(own + passed)
        kept = ends[0] < ends[1]
        return cls(potential, owner[kept], ends[:, kept], line[0][kept], line[1][kept])

    def __call__(self, a: Floats, b: Floats, mean: Floats, std: Floats) -> Tilted:
        own, cost = self.owner, self.potential.cost
        value, slope = self.potential.smooth(mean)
        pieces = tilted(
            (a + self.potential.gaussian_terms[0] * std**2)[own],
            b[own] + (slope[own] - cost * self.slope) * std[own],
            *((self.ends - mean[own]) / std[own]),
        )
        return mixture(pieces, own, value[own] - cost * (self.base + self.slope * mean[own]))

    def statistics(self, last: Sweep) -> "Statistics":
        q, potential, owner, pieces = last.gaussian, self.potential, self.owner, last.tilted.pieces
        assert pieces is not None
        shift, variance = pieces.densities.moments()
        sizes = self.base + self.slope * (q.mean[owner] + q.std[owner] * shift)
        size, slope = (np.bincount(owner, pieces.shares * values) for values in (sizes, self.slope))
        means, slopes = potential.offsets + potential.slopes @ q.mean, potential.slopes.copy()
        tilted_shift = q.std * last.tilted.moments()[0]
        means[-1], slopes[-1] = means[-1] - size.sum() + slope @ tilted_shift, slopes[-1] - slope
        scatter = pieces.shares * ((sizes - size[owner]) ** 2 + (self.slope * q.std[owner]) ** 2 * variance)
        kink_variances = np.maximum(np.bincount(owner, scatter) - (slope * q.std) ** 2, 0.0)
        return Statistics(q.mean, means, slopes, kink_variances)


@dataclass(frozen=True, eq=False)
class Statistics:
    """A weight's statistics as linear functions of x: `means` + `slopes` (x − `centre`).

    Σ|v| is not linear, and `kink_variances`, (n,), is what each variable adds to its variance beyond that.
    """

    centre: Floats
    means: Floats
    slopes: Floats
    kink_variances: Floats


def factors_of(walls: Floats, potential: Potential | None) -> Factors:
    return within(walls) if potential is None else Weighted.of(potential, walls)
