"""The second-order correction to the entropy (Opper, Paquet and Winther 2013)."""

import numpy as np
from scipy.special import log_ndtr

from metavol.engines.ep.fit import Sweep
from metavol.engines.ep.tilted import Tilted
from metavol.network import Bools, Floats, Ints
from metavol.runtime.workers import ALONE, Workers

# Pairs that correlate more than this are integrated. For the rest, two terms of a series do.
_STRONG = 0.2
_SHARP, _TIGHTEST = 0.6, 0.99999
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(14)
# A site whose Hermite moments are all below this is as good as Gaussian.
_FELT = 1e-3
_COLUMNS, _PAIRS = 96, 2048


def hermite_moments(own: Tilted) -> Floats:
    """E[He_l] / √l! of each standardised density for l = 3 and 4, (2, n)."""
    (_, variance), (third, fourth) = own.moments(), own.higher_moments()
    return np.stack([third / variance / np.sqrt(6 * variance), (fourth / variance**2 - 3) / np.sqrt(24)])


def _log_normal_mass(low: Floats, high: Floats) -> Floats:
    """ln(Φ(high) − Φ(low)), computed in the left tail, where it does not cancel."""
    near, far = np.minimum(-low, high), np.minimum(low, -high)
    mass, is_felt = log_ndtr(near), far > np.minimum(near, 0.0) - 6
    mass[is_felt] += np.log1p(-np.exp(np.minimum(log_ndtr(far[is_felt]) - mass[is_felt], -1e-16)))
    return mass


def _expected(own: Tilted, first: Ints, second: Ints, rho: Floats, is_sharp: bool) -> Floats:
    """E_q[ε_i ε_j] of some pairs: quadrature over z_i, and the closed form over z_j given z_i.

    Where ρ is near ±1, each wall of j is a sharp step in z_i, and gets a panel of its own.
    """
    rho = np.clip(rho, -_TIGHTEST, _TIGHTEST)[:, None]
    rest, b, walls = 1 - rho**2, own.b[second, None], np.column_stack([own.low[second], own.high[second]])
    root = np.sqrt(rho**2 / rest + own.a[second, None])
    edges = own.middle[first, None] + own.half[first, None] * [-1.0, 1.0]
    if is_sharp:
        steps, width = (root**2 * walls - b) * rest / rho, 4 * root * rest / rho
        inner = np.clip(np.hstack([steps - width, steps + width]), edges[:, :1], edges[:, 1:])
        edges = np.sort(np.hstack([edges, inner]), axis=1)
    halves = np.diff(edges, axis=1) / 2
    pair, panel = np.nonzero(halves)
    z = edges[pair, panel, None] + halves[pair, panel, None] * (1 + _NODES)
    slope, root, walls = (rho / rest)[pair], root[pair], walls[pair]
    centre = (b[pair] + slope * z) / root
    log_value = _log_normal_mass(root * walls[:, :1] - centre, root * walls[:, 1:] - centre) + centre**2 / 2
    log_value += z * (own.b[first[pair], None] - (own.a[first[pair], None] + slope * rho[pair]) / 2 * z)
    log_value += (
        np.log(2 * np.pi / rest[pair]) / 2
        - np.log(root)
        - (own.log_norm[first] + own.log_norm[second])[pair, None]
    )
    return np.bincount(pair, np.exp(log_value) @ _WEIGHTS * halves[pair, panel], len(first))


def _integrated(own: Tilted, first: Ints, second: Ints, rho: Floats, is_sharp: bool) -> float:
    """Σ ln E_q[ε_i ε_j]. Where the densities are mixtures, that is a sum over pairs of their pieces."""
    if (pieces := own.pieces) is None:
        return float(np.log(_expected(own, first, second, rho, is_sharp)).sum())
    kept = np.flatnonzero(pieces.shares > 1e-6)
    counts = np.bincount(pieces.owner[kept])
    starts, sizes = np.cumsum(counts) - counts, counts[first] * counts[second]
    pair = np.repeat(np.arange(len(first)), sizes)
    ranks = np.divmod(np.arange(len(pair)) - (np.cumsum(sizes) - sizes)[pair], counts[second][pair])
    one, other = (kept[starts[side][pair] + rank] for side, rank in zip((first, second), ranks, strict=True))
    terms = (
        pieces.shares[one]
        * pieces.shares[other]
        * _expected(pieces.densities, one, other, rho[pair], is_sharp)
    )
    return float(np.log(np.bincount(pair, terms)).sum())


def pair_correction(fitted: Sweep, workers: Workers = ALONE, among: Bools | None = None) -> float:
    """Σ_{i<j} ln E_q[ε_i ε_j], where ε_i is site i's tilted density over its Gaussian marginal.

    By Mehler's formula, E_q[ε_i ε_j] = 1 + Σ_{l>=3} h_li h_lj ρ_ij^l, with h_li the tilted distribution's
    Hermite moments and ρ the Gaussian's correlations. The series diverges for strong pairs.
    With `among`, only the pairs that have a member there count.
    """
    hermite = hermite_moments(fitted.tilted)
    is_felt = np.abs(hermite).max(axis=0) > _FELT
    among = is_felt if among is None else among & is_felt
    order, count = np.append(np.flatnonzero(among), np.flatnonzero(is_felt & ~among)), int(among.sum())
    third, fourth = hermite[:, order].astype(np.float32)

    def columns(start: int) -> float:
        stop, variables = min(start + _COLUMNS, count), order[start:]
        rho = fitted.gaussian.correlations(variables, stop - start).astype(np.float32)
        rho[: stop - start] = np.tril(rho[: stop - start], -1)
        # Powers of a tiny correlation would be denormal, and slow.
        square = (rho + np.float32(1e-9)) ** 2
        strong = np.flatnonzero(square > _STRONG**2)
        total, is_sharp = 0.0, square.flat[strong] > _SHARP**2
        for kind in (False, True):
            chosen = strong[is_sharp == kind]
            for part in (chosen[k : k + _PAIRS] for k in range(0, len(chosen), _PAIRS)):
                one, other = (variables[k] for k in np.divmod(part, stop - start))
                total += _integrated(fitted.tilted, one, other, rho.flat[part].astype(float), kind)
        square.flat[strong] = 0.0
        rho *= square
        square *= square
        return total + float(
            third[start:] @ rho @ third[start:stop] + fourth[start:] @ square @ fourth[start:stop]
        )

    return sum(workers.map(columns, range(0, count, _COLUMNS)))
