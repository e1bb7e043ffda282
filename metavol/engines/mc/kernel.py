"""The compiled inner loop of the walk: Hamiltonian flights, solved exactly, that reflect off the walls.

The walk tracks each walled variable, z in its own standard deviations, and its velocity. With the
variables' correlations a reflection then costs one pass over them, in single precision and SIMD lanes.

In the density exp(−a |x|²/2) each z swings at the frequency ω = √a (Pakman and Paninski 2014). A span of
time t is given as τ = tan(ω t/2) / ω, in which the motion is rational, and a straight line where a = 0.
"""

from typing import Any

import numpy as np

from metavol.runtime.compilation import compiled

_TINY, _ZERO = np.float32(1e-12), np.float32(0)
# A pass keeps the urgencies of only the chunk that has the greatest, so that they stay in the cache.
_CHUNK = 512


@compiled
def _facing(at: Any, rate: Any, low: Any, high: Any, a: Any) -> Any:
    """1/τ of a hit. Within a quarter period, a variable can hit only the wall w that it faces.

    That is at τ = |w − z| / (|v| + √(v² − a (w² − z²))).
    """
    gap, across = (high - at, high + at) if rate > 0 else (at - low, -low - at)
    gap = max(gap, _TINY)
    arrival = rate * rate - a * gap * across
    return (abs(rate) + np.sqrt(abs(arrival))) / gap if arrival > 0 else _ZERO


@compiled
def _towards(gap: Any, rate: Any, force: Any, a: Any) -> Any:
    """1/τ of a hit on one wall, at this velocity and acceleration towards it. Neither form cancels."""
    gap = max(gap, _TINY)
    pull = force + force - a * gap
    arrival = rate * rate + gap * pull
    root = np.sqrt(abs(arrival)) + abs(rate)
    over, under = (root, gap) if rate > 0 else (max(pull, _ZERO), root + _TINY)
    return over / under if arrival > 0 else _ZERO


@compiled
def _advance(
    z: Any, v: Any, walls: Any, urgency: Any, a: Any, move: Any, direction: Any, push: Any
) -> tuple[int, float]:
    """Swing on, and take kick · direction off the velocity. Gives the variable to hit a wall next, and 1/τ.

    `move` is (sin(ω t)/ω, (1 − cos(ω t))/a, kick), and `push` a constant acceleration or None.
    Positive floats order as their bits do, and a maximum over integers vectorises.
    """
    sine, bend, kick = np.float32(move[0]), np.float32(move[1]), np.float32(move[2])
    best, best_start, spare, sag = np.int32(-1), 0, 0, a * bend
    for start in range(0, len(z), _CHUNK):
        top, size = np.int32(0), min(_CHUNK, len(z) - start)
        for offset in range(size):
            k = np.uint64(start + offset)
            force = -a * z[k] if push is None else push[k] - a * z[k]
            at = z[k] + (sine * v[k] + bend * force)
            rate = v[k] + (sine * force - sag * v[k] - kick * direction[k])
            z[k], v[k], low, high = at, rate, walls[0, k], walls[1, k]
            if push is None:
                inverse = _facing(at, rate, low, high, a)
            else:
                force = push[k] - a * at
                inverse = max(_towards(high - at, rate, force, a), _towards(at - low, -rate, -force, a))
            bits = np.float32(inverse).view(np.int32)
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
def _swing(forms: Any, pushed: float, a: float, tau: float) -> tuple[Any, float, float, float, float]:
    """The forms after τ; ∫ |x|² dt and ∫ g · x dt until then; and s = sin(ω t)/ω and h = (1 − cos(ω t))/a.

    The forms are |x|², x · v, |v|², g · x and g · v, and `pushed` is |g|². With the acceleration
    f = g − a x at the start, x moves by v s + f h.
    """
    (xx, xv, vv, gx, gv), u, t = forms, a * tau * tau, _duration(tau, a)
    s, h = 2 * tau / (1 + u), 2 * tau * tau / (1 + u)
    c, fx, fv, fg = 1 - a * h, gx - a * xx, gv - a * xv, pushed - a * gx
    ff = fg - a * fx
    if u < 1e-3:
        of_h, of_hh = t**3 / 6 * (1 - a * t * t / 20), t**5 / 20 * (1 - 5 * a * t * t / 42)
    else:
        of_h = (t - s) / a
        of_hh = (2 * of_h - (t - s * c) / (2 * a)) / a
    after = (
        xx + 2 * (xv * s + fx * h + fv * s * h) + vv * s * s + ff * h * h,
        c * (xv + vv * s + fv * h) + s * (fx + fv * s + ff * h),
        c * c * vv + 2 * c * s * fv + s * s * ff,
        gx + gv * s + fg * h,
        c * gv + s * fg,
    )
    moment = xx * t + 2 * (xv * h + fx * of_h) + vv * (2 * of_h - a * of_hh) + fv * h * h + ff * of_hh
    return after, moment, gx * t + gv * h + fg * of_h, s, h


@compiled
def _slice(walls: Any, given: Any, z: Any, slices: Any, flight: int) -> None:
    """Bring the walls in to where each factor's U has risen by its own exponential draw (Neal 2003)."""
    sliced, shapes, rises = slices
    for k in sliced:
        walls[0, k], walls[1, k] = given[0, k], given[1, k]
    for f, k in enumerate(sliced):
        centre, left, right, precision = shapes[f, 0], shapes[f, 1], shapes[f, 2], shapes[f, 3]
        u = z[k] - centre
        level = 2 * (u * (precision * u / 2 + (right if u > 0 else -left)) + rises[flight, f])
        walls[0, k] = max(walls[0, k], centre - level / (1e-20 + left + np.sqrt(left**2 + precision * level)))
        walls[1, k] = min(
            walls[1, k], centre + level / (1e-20 + right + np.sqrt(right**2 + precision * level))
        )


@compiled
def fly(
    gram: Any, given: Any, weights: Any, z: Any, velocities: Any, times: Any, a: float, push: Any, slices: Any
) -> Any:
    """Flights through exp(−a |x|²/2) within the `given` walls, (2, k), where |x|² = Σ w z².

    Flight f starts with velocities[f], a draw from the standard Gaussian, and lasts times[f]. These are
    overwritten with z and |x|² at its end. A weight adds exp(g · x) by its `push`, and its `slices`.

    Returns ∫ |x|² dt; the sum over wall hits of impulse times the wall's distance, less ∫ g · x dt; and
    Σ |v|² at the starts.
    """
    saved, urgency, single, walls = z.copy(), np.empty(2 * _CHUNK, np.int32), np.float32(a), given.copy()
    moment, pressure, energy, omega = 0.0, 0.0, 0.0, np.sqrt(a) + 1e-30
    pushed = 0.0 if push is None else _inner(weights, push, push)
    for flight in range(len(times)):
        v, left, gx, gv = velocities[flight], times[flight], 0.0, 0.0
        if push is not None:
            gx, gv = _inner(weights, push, z), _inner(weights, push, v)
        if slices is not None:
            _slice(walls, given, z, slices, flight)
        forms = _inner(weights, z, z), _inner(weights, z, v), _inner(weights, v, v), gx, gv
        for k in range(len(z)):
            saved[k] = z[k]
        norm2, speed2, before = forms[0], forms[2], (moment, pressure)
        hit, inverse = _advance(z, v, walls, urgency, single, (0.0, 0.0, 0.0), weights, push)
        for _ in range(2000 + 400 * len(z)):
            tau = 1 / max(inverse, omega)
            time = _duration(tau, a)
            is_hit = inverse > omega and time < left
            if time >= left:
                time, tau = left, np.tan(omega * left / 2) / omega
            forms, integral, work, sine, bend = _swing(forms, pushed, a, tau)
            moment, pressure, left, kick = moment + integral, pressure - work, left - time, 0.0
            if is_hit:
                own = 0.0 if push is None else float(push[hit])
                kick = 2 * ((1 - a * bend) * v[hit] + sine * (own - a * z[hit]))
                wall = walls[1 if kick > 0 else 0, hit]
                forms = forms[0], forms[1] - kick * wall, forms[2], forms[3], forms[4] - kick * own
                pressure += kick * wall
            hit, inverse = _advance(
                z, v, walls, urgency, single, (sine, bend, kick), gram[hit * is_hit], push
            )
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
