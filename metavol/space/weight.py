"""A log-concave weight that takes the place of the uniform density on the flux space."""

from dataclasses import dataclass, replace

import numpy as np

from metavol.network import Floats, Ints

# The label of the linear term that is the objective.
GROWTH = ""


@dataclass(frozen=True, eq=False)
class Weight:
    """ln w = multipliers · T(v) + Σ_m ln Normal(means_m | factors_m · column columns_m, sds_m).

    The statistics T are, in this order:

    - the k linear terms coefficients · v, with `coefficients` (k, reactions), each named in `labels`;
    - under --fit means, each measured quantity;
    - last of all −Σ|v|, minus the total flux, whose multiplier is the cost of flux.

    `targets`, `multipliers` and `compliances` have an entry for each statistic. Where a target is NaN, the
    multiplier is fixed. Where it is a number, the multiplier is only a start: it is to be set so that T has
    the mean target − compliance × multiplier. Only a measured quantity has a compliance other than 0.

    `measured`, `columns`, `factors`, `means` and `sds` have an entry for each measurement m: its name, the
    column and the factor whose product was measured, and the measured value with its standard deviation.
    """

    labels: tuple[str, ...]
    coefficients: Floats
    targets: Floats
    multipliers: Floats
    compliances: Floats
    # Whether Σ|v| is weighed at all.
    has_flux_cost: bool
    measured: tuple[str, ...]
    columns: Ints
    factors: Floats
    means: Floats
    sds: Floats

    @classmethod
    def uniform(cls) -> "Weight":
        """The weight 1, whose only statistic is the total flux, at no cost."""
        none = np.zeros(0)
        return cls(
            labels=(),
            coefficients=np.zeros((0, 0)),
            targets=np.full(1, np.nan),
            multipliers=np.zeros(1),
            compliances=np.zeros(1),
            has_flux_cost=False,
            measured=(),
            columns=none.astype(int),
            factors=none,
            means=none,
            sds=none,
        )

    def with_fixed_multipliers(self) -> "Weight":
        """With its multipliers to stay as they are."""
        return replace(self, targets=np.full(len(self.targets), np.nan))

    @property
    def fits_means(self) -> bool:
        """Whether the measured quantities are among the statistics, as under --fit means."""
        return len(self.targets) > len(self.labels) + 1

    def with_mean_targets(self, dimension: int) -> "Weight":
        """With a term γ for each measured quantity, where γ = (dimension − 1) (measured − mean) / sd².

        The pull of the volume on a mean grows with the dimension, and this keeps the measurement's in step.
        """
        if dimension < 2:
            return self
        return replace(
            self,
            targets=np.insert(self.targets, -1, self.means),
            multipliers=np.insert(self.multipliers, -1, np.zeros(len(self.means))),
            compliances=np.insert(self.compliances, -1, self.sds**2 / (dimension - 1)),
        )

    def as_likelihood(self) -> "Weight":
        """With the plain likelihood, as it is before any multiplier is fitted or Σ|v| has its target."""
        targets = np.append(self.targets[: len(self.labels)], np.nan)
        is_fixed = np.append(np.isnan(targets[:-1]), False)
        multipliers = np.where(is_fixed, self.multipliers[: len(targets)], 0.0)
        return replace(self, targets=targets, multipliers=multipliers, compliances=np.zeros(len(targets)))

    def unmeasured(self) -> "Weight":
        """Without the measurements. It must not be tilted."""
        empty = np.zeros(0)
        return replace(self, measured=(), columns=empty.astype(int), factors=empty, means=empty, sds=empty)

    @property
    def wanted_means(self) -> Floats:
        """The means that the statistics must have at these multipliers; NaN where there is no target."""
        return self.targets - self.compliances * self.multipliers

    def log_likelihood(self, values: Floats, variances: Floats | float = 0.0) -> Floats:
        """E Σ_m ln Normal, where the measured quantities have these means, (..., m), and variances."""
        misfit = ((values - self.means) ** 2 + variances) / self.sds**2
        return -(misfit + np.log(2 * np.pi * self.sds**2)).sum(axis=-1) / 2
