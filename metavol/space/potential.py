"""A weight in a polytope's scaled variables, where it is a product of one factor for each variable."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from metavol.network import Floats, Ints
from metavol.space.polytope import Polytope
from metavol.space.weight import Weight

# Rounding must not give a kink to a flux that ends at zero. So it must pass zero by this share of its radius.
_LEAST_CROSSING = 1e-9


@dataclass(frozen=True, eq=False)
class Potential:
    """The weight's statistics T and its measured quantities, as functions of the scaled variables x, (n,).

    T = offsets + slopes x, with `offsets` (statistics,) and `slopes` (statistics, n). The last statistic,
    −Σ|v|, is linear only in the fluxes that keep their sign. Each of the others has a kink where it passes
    zero, and adds −kink_slopes_k |x[kink_variables_k] − kink_positions_k|.

    Measured quantity m is measured_at_centre_m + measured_slopes_m x[measured_variables_m].
    """

    weight: Weight
    offsets: Floats
    slopes: Floats
    # For each kink, sorted by variable and then by position: its variable, the x at which its flux is zero,
    # and |dv/dx| of that flux.
    kink_variables: Ints
    kink_positions: Floats
    kink_slopes: Floats
    # For each measured quantity: its variable, its value at the centre, and its slope in that variable.
    # A constant quantity has the variable 0 and the slope 0.
    measured_variables: Ints
    measured_at_centre: Floats
    measured_slopes: Floats

    @classmethod
    def of(cls, weight: Weight, polytope: Polytope) -> "Potential":
        embedding = polytope.embedding
        reactions = slice(embedding.reaction_count)
        # Column i is centre[i] + column_slope[i] x[embedding.variable[i]].
        centre = embedding.apply(polytope.centre)
        column_slope = embedding.scale * np.append(polytope.radius, 0.0)[embedding.variable]

        low, high = embedding.ranges(polytope.wall_lower, polytope.wall_upper)
        changes_sign = np.minimum(-low, high) > _LEAST_CROSSING * np.abs(column_slope)
        is_kinked = changes_sign[reactions] & weight.has_flux_cost
        kinked_columns = np.flatnonzero(is_kinked)
        kinks = -centre[kinked_columns] / column_slope[kinked_columns]
        kink_order = np.lexsort((kinks, embedding.variable[kinked_columns]))
        kinked_columns = kinked_columns[kink_order]

        linear_part_of_cost = -np.sign(centre[reactions]) * ~is_kinked
        coefficients = np.vstack([weight.coefficients, linear_part_of_cost])
        slopes = np.array([polytope.sum_by_variable(row * column_slope[reactions]) for row in coefficients])
        offsets = coefficients @ centre[reactions]

        measured_variables = np.maximum(embedding.variable[weight.columns], 0)
        measured_at_centre = weight.factors * centre[weight.columns]
        measured_slopes = weight.factors * column_slope[weight.columns]
        if weight.fits_means:
            is_its_variable = measured_variables[:, None] == np.arange(polytope.size)
            offsets = np.insert(offsets, -1, measured_at_centre)
            slopes = np.insert(slopes, -1, measured_slopes[:, None] * is_its_variable, axis=0)
        return cls(
            weight=weight,
            offsets=offsets,
            slopes=slopes,
            kink_variables=embedding.variable[kinked_columns],
            kink_positions=kinks[kink_order],
            kink_slopes=np.abs(column_slope[kinked_columns]),
            measured_variables=measured_variables,
            measured_at_centre=measured_at_centre,
            measured_slopes=measured_slopes,
        )

    @classmethod
    def uniform(cls, size: int) -> "Potential":
        """The weight 1, on so many variables."""
        none, no_indices = np.zeros(0), np.zeros(0, int)
        slopes = np.zeros((1, size))
        return cls(Weight.uniform(), np.zeros(1), slopes, no_indices, none, none, no_indices, none, none)

    def with_fixed_multipliers(self) -> "Potential":
        return replace(self, weight=self.weight.with_fixed_multipliers())

    def reordered(self, order: Ints, size: int) -> "Potential":
        """On `size` variables, of which the k-th is variable order[k] here, and the last have no weight."""
        new_index = np.argsort(order)
        kink_order = np.argsort(new_index[self.kink_variables], kind="stable")
        return replace(
            self,
            slopes=np.pad(self.slopes[:, order], ((0, 0), (0, size - len(order)))),
            kink_variables=new_index[self.kink_variables][kink_order],
            kink_positions=self.kink_positions[kink_order],
            kink_slopes=self.kink_slopes[kink_order],
            measured_variables=new_index[self.measured_variables],
        )

    def with_multipliers(self, multipliers: Floats, sds: Floats | None = None) -> "Potential":
        """With other multipliers and, if given, other standard deviations of the measurements."""
        if sds is None:
            sds = self.weight.sds
        return replace(self, weight=replace(self.weight, multipliers=multipliers, sds=sds))

    @property
    def size(self) -> int:
        """n, the number of variables."""
        return self.slopes.shape[1]

    @property
    def flux_cost(self) -> float:
        """λ, the cost of a unit of flux: the weight has the factor exp(−λ Σ|v|)."""
        return float(self.weight.multipliers[-1])

    @cached_property
    def gaussian_terms(self) -> tuple[Floats, Floats]:
        """The precision and centre, each (n,), of all the measurements on each variable.

        Together those are proportional to exp(−precision (x − centre)²/2).
        """
        weight, n = self.weight, self.size
        precision = np.bincount(self.measured_variables, (self.measured_slopes / weight.sds) ** 2, n)[:n]
        misfits = weight.means - self.measured_at_centre
        precision_times_centre = np.bincount(
            self.measured_variables, self.measured_slopes * misfits / weight.sds**2, n
        )[:n]
        return precision, precision_times_centre / np.where(precision > 0, precision, 1.0)

    @cached_property
    def constant(self) -> float:
        """The part of ln w that is in none of the linear terms, `gaussian_terms` and kinks."""
        _, centre = self.gaussian_terms
        best_fit = self.measured(np.append(centre, 0.0))
        return float(self.weight.multipliers @ self.offsets + self.weight.log_likelihood(best_fit))

    def measured(self, x: Floats) -> Floats:
        """The measured quantities, (..., m), at points (..., n)."""
        return self.measured_at_centre + self.measured_slopes * x[..., self.measured_variables]

    def statistics(self, x: Floats) -> Floats:
        """T, (..., statistics), at points (..., n)."""
        values = self.offsets + x @ self.slopes.T
        values[..., -1] -= np.abs(x[..., self.kink_variables] - self.kink_positions) @ self.kink_slopes
        return values

    def smooth_log_factors(self, x: Floats) -> tuple[Floats, Floats]:
        """ln of each variable's factor but for its kinks, and the slope of that, at x, (..., n)."""
        precision, centre = self.gaussian_terms
        linear_slope = self.weight.multipliers @ self.slopes
        gaussian_pull = precision * (x - centre)
        log_factor = self.constant / self.size + linear_slope * x - gaussian_pull * (x - centre) / 2
        return log_factor, linear_slope - gaussian_pull

    def log_factors(self, x: Floats) -> Floats:
        """ln of each variable's factor, at that variable's row of x, (n, points). Together they are ln w."""
        log_factors = self.smooth_log_factors(x.T)[0].T
        kink_costs = (
            self.flux_cost
            * self.kink_slopes[:, None]
            * np.abs(x[self.kink_variables] - self.kink_positions[:, None])
        )
        np.subtract.at(log_factors, self.kink_variables, kink_costs)
        return log_factors
