"""How many independent draws some chains are worth, and whether they agree."""

import numpy as np
from scipy import fft

from metavol.network import Floats

# Chains agree if their R-hat, Gelman and Rubin's ratio of all the scatter to a chain's own, is at most this.
MAX_R_HAT = 1.05
# Variables are diagnosed in groups of about this many numbers, which bounds the FFT's memory.
_VALUES_A_GROUP = 2**20


def is_mixed(ess: float, r_hat: float, wanted_ess: float) -> bool:
    return ess >= wanted_ess and r_hat <= MAX_R_HAT


def _ess_and_r_hat(draws: Floats) -> tuple[Floats, Floats]:
    chains, n, _ = draws.shape
    means = draws.mean(axis=1, keepdims=True)
    length = fft.next_fast_len(2 * n, real=True)
    spectra = fft.rfft(draws - means, length, axis=1)
    power = (spectra.real**2 + spectra.imag**2).mean(axis=0)
    autocovariance = fft.irfft(power, length, axis=0)[:n] / n
    within_variance = np.maximum(autocovariance[0] * n / (n - 1), 1e-30)
    total_variance = autocovariance[0] + means[:, 0].var(axis=0, ddof=1) + 1e-30
    autocorrelation = 1 - (within_variance - autocovariance) / total_variance
    pair_sums = np.maximum(autocorrelation[: n - 1 : 2] + autocorrelation[1::2], 0.0)
    monotone_sums = np.minimum.accumulate(pair_sums, axis=0)
    autocorrelation_time = np.maximum(2 * monotone_sums.sum(axis=0) - 1, 1.0)
    return chains * n / autocorrelation_time, np.sqrt(total_variance / within_variance)


def diagnose(draws: Floats) -> tuple[Floats, Floats]:
    """Each variable's effective sample size and R-hat, from draws of shape (chains, n, variables).

    Chains are split in halves, and autocorrelations summed over Geyer's initial monotone sequence.
    The size is never put above the number of draws.
    """
    chains, n, variables = draws.shape
    halves = draws[:, : n - n % 2].reshape(2 * chains, n // 2, variables)
    width = max(1, _VALUES_A_GROUP // (chains * n))
    groups = [_ess_and_r_hat(halves[:, :, start : start + width]) for start in range(0, variables, width)]
    ess, r_hat = (np.concatenate(values) for values in zip(*groups, strict=True))
    return ess, r_hat
