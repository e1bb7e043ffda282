"""The Gaussian that one site for each variable defines on the polytope's affine hull."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from metavol.algebra.cholesky.conditioning import refactor
from metavol.algebra.cholesky.factor import Factor, Normal
from metavol.network import Floats, Ints

# A variance is known to about 1e-16 / (this × the site's share of its precision).
_CONDITIONING = 1e-7


@dataclass(frozen=True, eq=False)
class Frame:
    """The hull as matrix x = 0, in the scaled variables. The volume is exp(log_unit) ∫ δ(matrix x) dx."""

    matrix: sparse.csr_array
    log_unit: float


@dataclass(frozen=True, eq=False)
class Gaussian:
    """q(x) ∝ δ(A x) Π_i exp(−τ_i x_i²/2 + ν_i x_i).

    With D = 1/τ and N = A D Aᵀ, its covariance is D − D Aᵀ N⁻¹ A D. `leverage`, (n,), is the share of each
    variable's precision that comes from the other sites, so that its variance is D (1 − leverage).
    """

    frame: Frame
    factor: Factor
    mean: Floats
    std: Floats
    leverage: Floats

    @classmethod
    def of(cls, frame: Frame, sites: Floats, normal: Normal | None) -> "Gaussian":
        """From τ > 0 and ν, (2, n). `normal` is kept if its rows still suit these widths."""
        factor = refactor(frame.matrix, normal, 1 / sites[0], _CONDITIONING)
        leverage = np.clip(factor.leverages(), 0.0, 1 - 1e-9)
        std = np.sqrt(factor.weights * (1 - leverage))
        return cls(frame, factor, factor.projected(factor.weights * sites[1]), std, leverage)

    @property
    def log_spread(self) -> float:
        """ln of the Euclidean volume ∫ q(x) / q(mean)."""
        weights, dimension = self.factor.weights, len(self.mean) - self.frame.matrix.shape[0]
        log_det = np.log(weights).sum() - self.factor.log_det
        return self.frame.log_unit + float(log_det + dimension * np.log(2 * np.pi)) / 2

    @cached_property
    def _loads(self) -> sparse.csr_array:
        """(A D / std)ᵀ, (n, m)."""
        own, scale = self.factor.normal.transpose, self.factor.weights / self.std
        return sparse.csr_array(
            (own.data * np.repeat(scale, np.diff(own.indptr)), own.indices, own.indptr), own.shape
        )

    def correlations(self, variables: Ints, leading: int) -> Floats:
        """Those of k variables with the `leading` ones among them, (k, leading): a solve a column."""
        loads = self._loads[variables]
        block = loads @ self.factor.solve(-loads[:leading].T.toarray(order="C"), by_inverse=True)
        np.fill_diagonal(block, 1.0)
        return block
