"""A log-concave weight that takes the place of the uniform density on the flux space."""

from dataclasses import dataclass, replace

import numpy as np

from metavol.network import Floats, Ints

# The label of the aim that is the objective.
GROWTH = ""


@dataclass(frozen=True, eq=False)
class Weight:
    """ln w = multipliers · T(v) + Σ_m ln Normal(means_m | factors_m · column columns_m, sds_m).

    The statistics T are aims · v, with `aims` (k, reactions), and last of all −Σ|v|. Where one of the k + 1
    `targets` is a number, the multiplier is only a start: it is to be set so that T has that mean.
    """

    labels: tuple[str, ...]
    aims: Floats
    targets: Floats
    multipliers: Floats
    # Whether Σ|v| is weighed at all.
    is_thrifty: bool
    measured: tuple[str, ...]
    columns: Ints
    factors: Floats
    means: Floats
    sds: Floats

    def frozen(self) -> "Weight":
        """With its multipliers to stay as they are."""
        return replace(self, targets=np.full(len(self.targets), np.nan))

    def unmeasured(self) -> "Weight":
        none = np.zeros(0)
        return replace(self, measured=(), columns=none.astype(int), factors=none, means=none, sds=none)

    def log_likelihood(self, values: Floats, variances: Floats | float = 0.0) -> Floats:
        """E Σ_m ln Normal, where the measured quantities have these means, (..., m), and variances."""
        misfit = ((values - self.means) ** 2 + variances) / self.sds**2
        return -(misfit + np.log(2 * np.pi * self.sds**2)).sum(axis=-1) / 2
