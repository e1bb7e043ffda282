"""The second-order correction to the entropy (Opper, Paquet and Winther 2013)."""

import numpy as np
from scipy.special import log_ndtr

from metavol.engines.ep.fitting.sweep import Sweep
from metavol.engines.ep.tilted import Tilted
from metavol.network import Bools, Floats, Ints
from metavol.runtime.workers import SERIAL, Workers

# Pairs that correlate more than this are integrated. For the rest, two terms of a series do.
_STRONG = 0.2
# Above this correlation, one variable's walls are sharp steps in the other, at which the quadrature is split.
_SHARP = 0.6
# Under 1, since the integrand divides by 1 − ρ².
_MAX_CORRELATION = 0.99999
_NODES, _QUADRATURE_WEIGHTS = np.polynomial.legendre.leggauss(14)
# A tilted distribution whose Hermite moments are all below this is as good as Gaussian.
_NEARLY_GAUSSIAN = 1e-3
# A piece with less than this share of its mixture is left out.
_NEGLIGIBLE_SHARE = 1e-6
# Φ this many deviations further out in the tail is too small to be worth subtracting.
_NEGLIGIBLE_TAIL = 6
# Columns of the correlation matrix, and strong pairs, are taken this many at a time, which bounds the memory.
_COLUMNS_A_BLOCK = 96
_PAIRS_A_BATCH = 2048
# If more than this share of the sites have moved, two partial pair corrections save little over a whole one.
_MAX_MOVED_SHARE = 0.25


def hermite_moments(density: Tilted) -> Floats:
    """E[He_l] / √l! of each standardised density for l = 3 and 4, (2, n)."""
    _, variance = density.moments()
    third, fourth = density.higher_moments()
    return np.stack([third / variance / np.sqrt(6 * variance), (fourth / variance**2 - 3) / np.sqrt(24)])


def _log_normal_mass(low: Floats, high: Floats) -> Floats:
    """ln(Φ(high) − Φ(low)), computed in the left tail, where it does not cancel."""
    near, far = np.minimum(-low, high), np.minimum(low, -high)
    log_mass = log_ndtr(near)
    far_counts = far > np.minimum(near, 0.0) - _NEGLIGIBLE_TAIL
    log_ratio = np.minimum(log_ndtr(far[far_counts]) - log_mass[far_counts], -1e-16)
    log_mass[far_counts] += np.log1p(-np.exp(log_ratio))
    return log_mass


def _pair_expectations(density: Tilted, i: Ints, j: Ints, rho: Floats, is_sharp: bool) -> Floats:
    """E_q[ε_i ε_j] of some pairs: quadrature over z_i, and the closed form over z_j given z_i.

    Where ρ is near ±1, each wall of j is a sharp step in z_i, and gets a panel of its own.
    """
    rho = np.clip(rho, -_MAX_CORRELATION, _MAX_CORRELATION)[:, None]
    conditional_variance = 1 - rho**2
    b_j = density.b[j, None]
    walls = np.column_stack([density.low[j], density.high[j]])
    # Given z_i, the integrand in z_j is a Gaussian between j's walls, with the deviation 1 / scale.
    scale = np.sqrt(rho**2 / conditional_variance + density.a[j, None])

    edges = density.middle[i, None] + density.half_width[i, None] * [-1.0, 1.0]
    if is_sharp:
        steps = (scale**2 * walls - b_j) * conditional_variance / rho
        width = 4 * scale * conditional_variance / rho
        step_edges = np.clip(np.hstack([steps - width, steps + width]), edges[:, :1], edges[:, 1:])
        edges = np.sort(np.hstack([edges, step_edges]), axis=1)
    half_widths = np.diff(edges, axis=1) / 2
    pair, panel = np.nonzero(half_widths)

    # From here on, a row is a panel and a column one of its nodes z_i.
    z = edges[pair, panel, None] + half_widths[pair, panel, None] * (1 + _NODES)
    slope = (rho / conditional_variance)[pair]
    scale, walls = scale[pair], walls[pair]
    centre = (b_j[pair] + slope * z) / scale
    log_value = _log_normal_mass(scale * walls[:, :1] - centre, scale * walls[:, 1:] - centre) + centre**2 / 2
    log_value += z * (density.b[i[pair], None] - (density.a[i[pair], None] + slope * rho[pair]) / 2 * z)
    log_norms = (density.log_norm[i] + density.log_norm[j])[pair, None]
    log_value += np.log(2 * np.pi / conditional_variance[pair]) / 2 - np.log(scale) - log_norms
    return np.bincount(pair, np.exp(log_value) @ _QUADRATURE_WEIGHTS * half_widths[pair, panel], len(i))


def _integrate_pairs(density: Tilted, i: Ints, j: Ints, rho: Floats, is_sharp: bool) -> float:
    """Σ ln E_q[ε_i ε_j]. Where the densities are mixtures, each E is a sum over pairs of their pieces."""
    pieces = density.pieces
    if pieces is None:
        return float(np.log(_pair_expectations(density, i, j, rho, is_sharp)).sum())
    kept = np.flatnonzero(pieces.shares > _NEGLIGIBLE_SHARE)
    piece_counts = np.bincount(pieces.variable[kept])
    first_piece = np.cumsum(piece_counts) - piece_counts
    # A pair has a term for each piece of i with each piece of j.
    term_counts = piece_counts[i] * piece_counts[j]
    first_term = np.cumsum(term_counts) - term_counts
    pair = np.repeat(np.arange(len(i)), term_counts)
    rank_i, rank_j = np.divmod(np.arange(len(pair)) - first_term[pair], piece_counts[j][pair])
    piece_i = kept[first_piece[i][pair] + rank_i]
    piece_j = kept[first_piece[j][pair] + rank_j]
    expectations = _pair_expectations(pieces.densities, piece_i, piece_j, rho[pair], is_sharp)
    terms = pieces.shares[piece_i] * pieces.shares[piece_j] * expectations
    return float(np.log(np.bincount(pair, terms)).sum())


def _integrate_strong_pairs(
    density: Tilted, variables: Ints, rho: Floats, strong: Ints, is_sharp: Bools
) -> float:
    """Σ ln E_q[ε_i ε_j] over the flat indices `strong` of `rho`, whose rows and columns are `variables`."""
    total = 0.0
    for sharpness in (False, True):
        entries = strong[is_sharp == sharpness]
        for start in range(0, len(entries), _PAIRS_A_BATCH):
            batch = entries[start : start + _PAIRS_A_BATCH]
            rows, columns = np.divmod(batch, rho.shape[1])
            correlations = rho.flat[batch].astype(float)
            total += _integrate_pairs(density, variables[rows], variables[columns], correlations, sharpness)
    return total


def pair_correction(sweep: Sweep, workers: Workers = SERIAL, among: Bools | None = None) -> float:
    """Σ_{i<j} ln E_q[ε_i ε_j], where ε_i is variable i's tilted density over its marginal in the Gaussian q.

    By Mehler's formula, E_q[ε_i ε_j] = 1 + Σ_{l>=3} h_li h_lj ρ_ij^l, with h_li the tilted distribution's
    Hermite moments and ρ the Gaussian's correlations. The series diverges for strong pairs.
    With `among`, only the pairs that have a member there count.
    """
    hermite = hermite_moments(sweep.tilted)
    is_non_gaussian = np.abs(hermite).max(axis=0) > _NEARLY_GAUSSIAN
    among = is_non_gaussian if among is None else among & is_non_gaussian
    # In this order, the pairs that count are below the diagonal of the leading columns.
    order = np.append(np.flatnonzero(among), np.flatnonzero(is_non_gaussian & ~among))
    columns = int(among.sum())
    h3, h4 = hermite[:, order].astype(np.float32)

    def sum_block(start: int) -> float:
        stop = min(start + _COLUMNS_A_BLOCK, columns)
        variables = order[start:]
        rho = sweep.gaussian.correlations(variables, stop - start).astype(np.float32)
        rho[: stop - start] = np.tril(rho[: stop - start], -1)
        # Powers of a tiny correlation would be denormal, and slow.
        rho2 = (rho + np.float32(1e-9)) ** 2
        strong = np.flatnonzero(rho2 > _STRONG**2)
        is_sharp = rho2.flat[strong] > _SHARP**2
        strong_sum = _integrate_strong_pairs(sweep.tilted, variables, rho, strong, is_sharp)
        rho2.flat[strong] = 0.0
        rho3 = np.multiply(rho, rho2, out=rho)
        rho4 = np.multiply(rho2, rho2, out=rho2)
        return strong_sum + float(h3[start:] @ rho3 @ h3[start:stop] + h4[start:] @ rho4 @ h4[start:stop])

    return sum(workers.map(sum_block, range(0, columns, _COLUMNS_A_BLOCK)))


def _site_shapes(sweep: Sweep) -> Floats:
    """The Hermite moments and leverages, (3, n), which show whose pair corrections have changed."""
    return np.vstack([hermite_moments(sweep.tilted), sweep.gaussian.leverage])


def pair_correction_from(
    before: Sweep, correction_before: float, after: Sweep, unmoved: float, kept: Bools | None = None
) -> float:
    """The pair correction of a sweep, redone only where a site's shape has changed by more than `unmoved`.

    `kept` marks the variables of `before` that `after` still has, if it has lost some.
    """
    shapes_before = _site_shapes(before)
    if kept is None:
        kept = np.ones(shapes_before.shape[1], bool)
    has_moved = np.abs(_site_shapes(after) - shapes_before[:, kept]).max(axis=0) > unmoved
    has_changed = ~kept
    has_changed[kept] = has_moved
    if has_changed.mean() > _MAX_MOVED_SHARE:
        return pair_correction(after)
    change = pair_correction(after, among=has_moved) - pair_correction(before, among=has_changed)
    return correction_before + change
