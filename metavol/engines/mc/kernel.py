"""The compiled inner loop of the billiard walk.

The walk tracks each walled variable, z in its own standard deviations, and its velocity. With the
variables' correlations a reflection then costs one pass over them, in single precision and SIMD lanes.
"""

from typing import Any

import numpy as np

from metavol.compiled import compiled

_TINY = np.float32(1e-12)
# A pass keeps the urgencies of only the chunk that has the greatest, so that they stay in the cache.
_CHUNK = 512
# In fewer dimensions flights mix the radius well, and large stretches would magnify rounding errors.
_STRETCH_FROM = 16


@compiled
def _advance(z: Any, v: Any, walls: Any, urgency: Any, time: Any, kick: Any, direction: Any) -> int:
    """Move on by `time`, take kick · direction off the velocity, and give the variable that hits a wall next.

    Positive floats order as their bits do, and a maximum over integers vectorises.
    """
    best, best_start, spare = np.int32(-1), 0, 0
    for start in range(0, len(z), _CHUNK):
        top, size = np.int32(0), min(_CHUNK, len(z) - start)
        for offset in range(size):
            k = np.uint64(start + offset)
            at, rate, low, high = z[k] + time * v[k], v[k] - kick * direction[k], walls[0, k], walls[1, k]
            z[k], v[k] = at, rate
            bits = np.float32(abs(rate) / max(high - at if rate > 0 else at - low, _TINY)).view(np.int32)
            urgency[np.uint64(spare + offset)] = bits
            top = np.int32(max(top, bits))
        if top > best:
            best, best_start, spare = top, start, _CHUNK - spare
    found, kept = np.int32(0), _CHUNK - spare
    for offset in range(min(_CHUNK, len(z) - best_start)):
        is_best = urgency[np.uint64(kept + offset)] == best
        found = np.int32(max(found, np.int32(offset) if is_best else np.int32(0)))
    return best_start + int(found)


@compiled
def _inner(weights: Any, one: Any, other: Any) -> float:
    total = 0.0
    for k in range(len(weights)):
        total += weights[k] * one[k] * other[k]
    return total


@compiled
def _stretch(z: Any, walls: Any, a: float, norm2: float, d: int, rng: Any) -> float:
    """Metropolis steps along the ray from the centre, where flights alone are slow. Gives the new |x|²."""
    used: Any = np.int32(0)
    for k in range(len(z)):
        low, high = walls[0, k], walls[1, k]
        used = np.int32(max(used, np.float32(abs(z[k] / (high if z[k] > 0 else low))).view(np.int32)))
    room, at = -np.log(max(float(np.int32(used).view(np.float32)), 1e-9)), 0.0
    for step in range(9):
        to = at + rng.standard_normal() * 2 / np.sqrt(d) / 3 ** (step % 3)
        gain = d * (to - at) - a * norm2 / 2 * (np.exp(2 * to) - np.exp(2 * at))
        if to < room and gain > -rng.standard_exponential():
            at = to
    growth = np.float32(np.exp(at))
    for k in range(len(z)):
        z[k] *= growth
    return float(norm2 * np.exp(2 * at))


@compiled
def fly(
    gram: Any, walls: Any, weights: Any, z: Any, velocities: Any, times: Any, a: float, d: int, rng: Any
) -> tuple[float, float]:
    """Flights at speed √d through the density exp(−a |x|²/2) within `walls`, (2, k), where |x|² = Σ w z².

    Flight f starts with velocities[f] and lasts times[f]. These are overwritten with z and |x|² at its end.
    The Gaussian acts through bounces off its contours, at the rate a (x · v)₊, so that flights stay straight.

    Returns ∫ |x|² dt, and the sum over wall hits of impulse times the wall's distance.
    """
    saved, position, urgency = z.copy(), z.copy(), np.empty(2 * _CHUNK, np.int32)
    zero, moment, pressure = np.float32(0), 0.0, 0.0
    for flight in range(len(times)):
        v, left, norm2 = velocities[flight], times[flight], _inner(weights, z, z)
        if a > 0 and norm2 > 0 and d >= _STRETCH_FROM:
            norm2 = _stretch(z, walls, a, norm2, d, rng)
        for k in range(len(z)):
            saved[k] = z[k]
        radial, before, budget = _inner(weights, z, v), (norm2, moment, pressure), rng.standard_exponential()
        hit = _advance(z, v, walls, urgency, zero, zero, weights)
        for _ in range(2000 + 400 * len(z)):
            wall = walls[1 if v[hit] > 0 else 0, hit]
            to_wall = max((wall - z[hit]) / v[hit], zero) if v[hit] != 0 else 1e30
            outward = max(radial, 0.0)
            to_bounce = (np.sqrt(outward**2 + 2 * d * max(budget, 0.0) / a) - radial) / d if a > 0 else 1e30
            time = min(left, to_wall, to_bounce)
            moment += time * (norm2 + time * (radial + time * d / 3))
            norm2 += time * (2 * radial + time * d)
            radial += time * d
            budget -= a * (max(radial, 0.0) ** 2 - outward**2) / (2 * d)
            if left <= min(to_wall, to_bounce):
                _advance(z, v, walls, urgency, np.float32(time), zero, weights)
                left = 0.0
                break
            left -= time
            if to_wall <= to_bounce:
                kick = 2 * v[hit]
                radial -= kick * wall
                pressure += kick * wall
                hit = _advance(z, v, walls, urgency, np.float32(time), np.float32(kick), gram[hit])
            else:
                for k in range(len(z)):
                    position[k] = z[k] + np.float32(time) * v[k]
                hit = _advance(
                    z, v, walls, urgency, np.float32(time), np.float32(2 * radial / norm2), position
                )
                radial, budget = -radial, rng.standard_exponential()
        if left > 0:  # Caught in a corner by rounding: stay put for this flight.
            norm2 = before[0]
            moment, pressure = before[1] + norm2 * times[flight], before[2] + (d - a * norm2) * times[flight]
        for k in range(len(z)):
            z[k] = saved[k] if left > 0 else z[k]
            v[k] = z[k]
        times[flight] = norm2
    return moment, pressure
