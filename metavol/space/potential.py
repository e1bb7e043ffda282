"""A weight in a polytope's scaled variables, where it is a product of one factor for each variable."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from metavol.network import Floats, Ints
from metavol.space.polytope import Polytope
from metavol.space.weight import Weight


@dataclass(frozen=True, eq=False)
class Potential:
    """The weight's statistics as functions of x, (n,).

    T = offsets + slopes x, with `slopes` (statistics, n), and the last has −Σ sizes |x[kinked] − kinks| too.
    Measured quantity m is bases_m + gains_m x[watched_m]; a constant one has no gain.
    """

    weight: Weight
    offsets: Floats
    slopes: Floats
    kinked: Ints
    kinks: Floats
    sizes: Floats
    watched: Ints
    bases: Floats
    gains: Floats

    @classmethod
    def of(cls, weight: Weight, polytope: Polytope) -> "Potential":
        embedding, own = polytope.embedding, slice(polytope.embedding.fluxes)
        variable, centre = embedding.variable, embedding.apply(polytope.centre)
        gain = embedding.scale * np.append(polytope.radius, 0.0)[variable]
        low, high = embedding.ranges(polytope.wall_lower, polytope.wall_upper)
        # A flux that keeps its sign has no kink. Rounding must not give one to a flux that ends at zero.
        is_kinked = (np.minimum(-low, high) > 1e-9 * np.abs(gain))[own] & weight.has_flux_cost
        rows = np.vstack([weight.coefficients, -np.sign(centre[own]) * ~is_kinked])
        slopes = np.array([polytope.gathered(row * gain[own]) for row in rows])
        kinked = np.flatnonzero(is_kinked)
        kinked = kinked[np.lexsort((-centre[kinked] / gain[kinked], variable[kinked]))]
        offsets, watched = rows @ centre[own], np.maximum(variable[weight.columns], 0)
        bases, gains = weight.factors * centre[weight.columns], weight.factors * gain[weight.columns]
        if weight.is_tilted:
            measured_slopes = gains[:, None] * (watched[:, None] == np.arange(polytope.size))
            offsets, slopes = np.insert(offsets, -1, bases), np.insert(slopes, -1, measured_slopes, axis=0)
        kinks, sizes = -centre[kinked] / gain[kinked], np.abs(gain[kinked])
        return cls(weight, offsets, slopes, variable[kinked], kinks, sizes, watched, bases, gains)

    def reordered(self, order: Ints, size: int) -> "Potential":
        """On `size` variables, of which the k-th is variable order[k] here, and the last have no weight."""
        place, slopes = np.argsort(order), np.pad(self.slopes[:, order], ((0, 0), (0, size - len(order))))
        own = np.argsort(place[self.kinked], kind="stable")
        kinks = place[self.kinked][own], self.kinks[own], self.sizes[own]
        return Potential(
            self.weight, self.offsets, slopes, *kinks, place[self.watched], self.bases, self.gains
        )

    def at(self, multipliers: Floats, sds: Floats | None = None) -> "Potential":
        own = self.weight
        return replace(
            self, weight=replace(own, multipliers=multipliers, sds=own.sds if sds is None else sds)
        )

    @property
    def size(self) -> int:
        return self.slopes.shape[1]

    @property
    def cost(self) -> float:
        """λ."""
        return float(self.weight.multipliers[-1])

    @cached_property
    def gaussian_terms(self) -> tuple[Floats, Floats]:
        """The measurements on each variable together, as exp(−precision (x − centre)²/2)."""
        own, n = self.weight, self.size
        precision = np.bincount(self.watched, (self.gains / own.sds) ** 2, n)[:n]
        pull = np.bincount(self.watched, self.gains * (own.means - self.bases) / own.sds**2, n)[:n]
        return precision, pull / np.where(precision > 0, precision, 1.0)

    @cached_property
    def constant(self) -> float:
        peaks = self.measured(np.append(self.gaussian_terms[1], 0.0))
        return float(self.weight.multipliers @ self.offsets + self.weight.log_likelihood(peaks))

    def measured(self, x: Floats) -> Floats:
        """The measured quantities, (..., m), at points (..., n)."""
        return self.bases + self.gains * x[..., self.watched]

    def statistics(self, x: Floats) -> Floats:
        """T, (..., statistics), at points (..., n)."""
        values = self.offsets + x @ self.slopes.T
        values[..., -1] -= np.abs(x[..., self.kinked] - self.kinks) @ self.sizes
        return values

    def smooth(self, x: Floats) -> tuple[Floats, Floats]:
        """ln of each variable's factor but for its kinks, and the slope of that, at x, (..., n)."""
        (precision, centre), slope = self.gaussian_terms, self.weight.multipliers @ self.slopes
        pull = precision * (x - centre)
        return self.constant / self.size + slope * x - pull * (x - centre) / 2, slope - pull

    def log(self, x: Floats) -> Floats:
        """ln of each variable's factor at its own points, (n, points). Together they are ln w."""
        values = self.smooth(x.T)[0].T
        np.subtract.at(
            values,
            self.kinked,
            self.cost * self.sizes[:, None] * np.abs(x[self.kinked] - self.kinks[:, None]),
        )
        return values
