"""The Gaussian that one site for each variable defines on the polytope's affine hull."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from metavol.algebra.cholesky.conditioning import refactor
from metavol.algebra.cholesky.factor import Factor, NormalMatrix
from metavol.network import Floats, Ints

# A variance is known to about 1e-16 / (this × the site's share of its precision).
_CONDITIONING = 1e-7
# Under 1, so that no variance is 0.
_MAX_LEVERAGE = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class ScaledHull:
    """The hull as matrix x = 0, in the scaled variables. The volume is exp(log_unit) ∫ δ(matrix x) dx."""

    matrix: sparse.csr_array
    log_unit: float
    least_conditioning: float = _CONDITIONING


@dataclass(frozen=True, eq=False)
class Gaussian:
    """q(x) ∝ δ(A x) Π_i exp(−τ_i x_i²/2 + ν_i x_i).

    With D = 1/τ and N = A D Aᵀ, its covariance is D − D Aᵀ N⁻¹ A D. `leverage`, (n,), is the share of each
    variable's precision that comes from the other sites, so that its variance is D (1 − leverage).
    """

    frame: ScaledHull
    factor: Factor
    mean: Floats
    std: Floats
    leverage: Floats

    @classmethod
    def of(cls, frame: ScaledHull, sites: Floats, normal: NormalMatrix | None) -> "Gaussian":
        """From τ > 0 and ν, (2, n). `normal` is kept if its rows still suit these widths."""
        factor = refactor(frame.matrix, normal, 1 / sites[0], frame.least_conditioning)
        leverage = np.clip(factor.leverages(), 0.0, _MAX_LEVERAGE)
        std = np.sqrt(factor.scaling * (1 - leverage))
        return cls(frame, factor, factor.project(factor.scaling * sites[1]), std, leverage)

    @property
    def log_volume(self) -> float:
        """ln of the Euclidean volume ∫ q(x) / q(mean)."""
        dimension = len(self.mean) - self.frame.matrix.shape[0]
        log_det = np.log(self.factor.scaling).sum() - self.factor.log_det
        return self.frame.log_unit + float(log_det + dimension * np.log(2 * np.pi)) / 2

    @cached_property
    def _loadings(self) -> sparse.csr_array:
        """(A D / std)ᵀ, (n, m)."""
        transpose = self.factor.normal.transpose
        scale = self.factor.scaling / self.std
        data = transpose.data * np.repeat(scale, np.diff(transpose.indptr))
        return sparse.csr_array((data, transpose.indices, transpose.indptr), transpose.shape)

    def correlations(self, variables: Ints, leading: int) -> Floats:
        """The correlations of k variables with the first `leading` of them. Each column takes a solve."""
        loadings = self._loadings[variables]
        block = loadings @ self.factor.solve(-loadings[:leading].T.toarray(order="C"), by_inverse=True)
        np.fill_diagonal(block, 1.0)
        return block
