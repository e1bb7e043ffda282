"""The compiled inner loop of the walk: Hamiltonian flights, solved exactly, that reflect off the walls.

The walk tracks each walled variable, z in its own standard deviations, and its velocity. With the
variables' correlations a reflection then costs one pass over them, in single precision and SIMD lanes.

In the density exp(−a |x|²/2) each z swings at the frequency ω = √a (Pakman and Paninski 2014). A span of
time t is given as τ = tan(ω t/2) / ω, in which the motion is rational, and a straight line where a = 0.
"""

from typing import Any

import numpy as np

from metavol.compiled import compiled

_TINY, _ZERO = np.float32(1e-12), np.float32(0)
# A pass keeps the urgencies of only the chunk that has the greatest, so that they stay in the cache.
_CHUNK = 512


@compiled
def _advance(
    z: Any, v: Any, walls: Any, urgency: Any, a: Any, move: Any, direction: Any
) -> tuple[int, float]:
    """Swing on, and take kick · direction off the velocity. Gives the variable to hit a wall next, and 1/τ.

    `move` is (sin(ω t)/ω, 1 − cos(ω t), kick). Within a quarter period, a variable can hit only the wall w
    that it faces, at τ = |w − z| / (|v| + √(v² − a (w² − z²))).
    Positive floats order as their bits do, and a maximum over integers vectorises.
    """
    sine, sag, kick = np.float32(move[0]), np.float32(move[1]), np.float32(move[2])
    best, best_start, spare, pull = np.int32(-1), 0, 0, a * sine
    for start in range(0, len(z), _CHUNK):
        top, size = np.int32(0), min(_CHUNK, len(z) - start)
        for offset in range(size):
            k = np.uint64(start + offset)
            at = z[k] + (sine * v[k] - sag * z[k])
            rate = v[k] - (pull * z[k] + sag * v[k] + kick * direction[k])
            z[k], v[k], low, high = at, rate, walls[0, k], walls[1, k]
            gap, across = (high - at, high + at) if rate > 0 else (at - low, -low - at)
            gap = max(gap, _TINY)
            arrival = rate * rate - a * gap * across
            inverse = (abs(rate) + np.sqrt(abs(arrival))) / gap
            bits = np.float32(inverse if arrival > 0 else _ZERO).view(np.int32)
            urgency[np.uint64(spare + offset)] = bits
            top = np.int32(max(top, bits))
        if top > best:
            best, best_start, spare = top, start, _CHUNK - spare
    found, kept = np.int32(0), _CHUNK - spare
    for offset in range(min(_CHUNK, len(z) - best_start)):
        is_best = urgency[np.uint64(kept + offset)] == best
        found = np.int32(max(found, np.int32(offset) if is_best else np.int32(0)))
    return best_start + int(found), float(np.int32(best).view(np.float32))


@compiled
def _inner(weights: Any, one: Any, other: Any) -> float:
    total = 0.0
    for k in range(len(weights)):
        total += weights[k] * one[k] * other[k]
    return total


@compiled
def _duration(tau: float, a: float) -> float:
    u = a * tau * tau
    return 2 * tau * (1 - u * (1 / 3 - u / 5) if u < 1e-3 else np.arctan(np.sqrt(u)) / np.sqrt(u))


@compiled
def _swing(forms: Any, a: float, tau: float) -> tuple[Any, float, float, float]:
    """(|x|², x · v, |v|²) after τ, ∫ |x|² dt until then, sin(ω t)/ω and 1 − cos(ω t)."""
    (norm2, radial, speed2), u, time = forms, a * tau * tau, _duration(tau, a)
    s, sag = 2 * tau / (1 + u), 2 * u / (1 + u)
    c = 1 - sag
    cubic = time**3 / 3 * (1 - a * time**2 / 5) if u < 1e-4 else (time - s * c) / (2 * a)
    after = (
        c * c * norm2 + 2 * c * s * radial + s * s * speed2,
        (c * c - a * s * s) * radial + c * s * (speed2 - a * norm2),
        a * a * s * s * norm2 - 2 * a * c * s * radial + c * c * speed2,
    )
    return after, norm2 * (time + s * c) / 2 + radial * s * s + speed2 * cubic, s, sag


@compiled
def fly(gram: Any, walls: Any, weights: Any, z: Any, velocities: Any, times: Any, a: float) -> Any:
    """Flights through the density exp(−a |x|²/2) within `walls`, (2, k), where |x|² = Σ w z².

    Flight f starts with velocities[f], a draw from the standard Gaussian, and lasts times[f]. These are
    overwritten with z and |x|² at its end.

    Returns ∫ |x|² dt, the sum over wall hits of impulse times the wall's distance, and Σ |v|² at the starts.
    """
    saved, urgency, single = z.copy(), np.empty(2 * _CHUNK, np.int32), np.float32(a)
    moment, pressure, energy, omega = 0.0, 0.0, 0.0, np.sqrt(a) + 1e-30
    for flight in range(len(times)):
        v, left = velocities[flight], times[flight]
        forms = _inner(weights, z, z), _inner(weights, z, v), _inner(weights, v, v)
        for k in range(len(z)):
            saved[k] = z[k]
        (norm2, _, speed2), before = forms, (moment, pressure)
        hit, inverse = _advance(z, v, walls, urgency, single, (0.0, 0.0, 0.0), weights)
        for _ in range(2000 + 400 * len(z)):
            tau = 1 / max(inverse, omega)
            time = _duration(tau, a)
            is_hit = inverse > omega and time < left
            if time >= left:
                time, tau = left, np.tan(omega * left / 2) / omega
            forms, integral, sine, sag = _swing(forms, a, tau)
            moment, left, kick = moment + integral, left - time, 0.0
            if is_hit:
                kick = 2 * ((1 - sag) * v[hit] - a * sine * z[hit])
                push = kick * walls[1 if v[hit] > 0 else 0, hit]
                forms, pressure = (forms[0], forms[1] - push, forms[2]), pressure + push
            hit, inverse = _advance(z, v, walls, urgency, single, (sine, sag, kick), gram[hit * is_hit])
            if left <= 0:
                break
        if left > 0:  # Caught in a corner by rounding: stay put for this flight.
            moment = before[0] + norm2 * times[flight]
            pressure = before[1] + (speed2 - a * norm2) * times[flight]
        for k in range(len(z)):
            z[k] = saved[k] if left > 0 else z[k]
            v[k] = z[k]
        times[flight], energy = norm2 if left > 0 else forms[0], energy + speed2
    return moment, pressure, energy
