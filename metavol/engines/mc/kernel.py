"""The compiled inner loop of the billiard walk.

The walk runs in wall space: it tracks each wall's slack and the rate at which that is used up, so with
the walls' Gram matrix a reflection costs one pass over the walls, in single precision and SIMD lanes.
"""

from typing import Any

import numpy as np

from metavol.compiled import compiled

_TINY = np.float32(1e-12)
# In fewer dimensions flights mix the radius well, and large stretches would magnify rounding errors.
_STRETCH_FROM = 16


@compiled
def _advance(slack: Any, rate: Any, urgency: Any, time: Any, kick: Any, direction: Any) -> int:
    """Move on by `time`, take kick · direction off the rates, and give the wall that is hit next, or -1.

    Positive floats order as their bits do, and a maximum over integers vectorises.
    """
    best = np.int32(0)
    for k in range(len(slack)):
        slack[k] -= time * rate[k]
        rate[k] -= kick * direction[k]
        urgency[k] = np.float32(rate[k] / max(slack[k], _TINY)).view(np.int32)
        best = np.int32(max(best, urgency[k]))
    wall = np.int32(-1)
    for k in range(len(slack)):
        wall = np.int32(max(wall, np.int32(k) if urgency[k] == best else np.int32(-1)))
    return int(wall) if best > 0 else -1


@compiled
def _stretch(slack: Any, distances: Any, a: float, norm2: float, d: int, rng: Any) -> float:
    """Metropolis steps along the ray from the centre, where flights alone are slow. Gives the new |x|²."""
    free: Any = np.int32(0x7F000000)
    for k in range(len(slack)):
        free = np.int32(min(free, np.float32(max(slack[k], _TINY) / distances[k]).view(np.int32)))
    room, at = -np.log(max(1.0 - float(np.int32(free).view(np.float32)), 1e-9)), 0.0
    for step in range(9):
        to = at + rng.standard_normal() * 2 / np.sqrt(d) / 3 ** (step % 3)
        gain = d * (to - at) - a * norm2 / 2 * (np.exp(2 * to) - np.exp(2 * at))
        if to < room and gain > -rng.standard_exponential():
            at = to
    growth = np.float32(np.expm1(at))
    for k in range(len(slack)):
        slack[k] -= growth * (distances[k] - slack[k])
    return float(norm2 * np.exp(2 * at))


@compiled
def fly(
    gram: Any,
    distances: Any,
    start: Any,
    rates: Any,
    duals: Any,
    times: Any,
    a: float,
    norm2: float,
    d: int,
    rng: Any,
) -> tuple[float, float]:
    """Flights at speed √d through the density exp(−a |x|²/2) on {normals · x <= distances}.

    `start`, (w,), holds the slacks and `norm2` is |x|². Flight f lasts times[f]; its velocity v is given as
    rates[f] = normals · v and as duals[f], with x · v = (distances − slack) · duals[f]. rates[f] and
    times[f] are overwritten with the slacks and |x|² at the flight's end.
    The Gaussian acts through bounces off its contours,
    at the rate a (x · v)₊, so that flights stay straight.

    Returns ∫ |x|² dt, and the sum over wall hits of impulse times the wall's distance.
    """
    walls = len(distances)
    slack, saved, position = start.copy(), start.copy(), start.copy()
    urgency = np.empty(walls, np.int32)
    zero = np.float32(0)
    moment, pressure = 0.0, 0.0
    for flight in range(len(times)):
        rate, left, radial = rates[flight], times[flight], 0.0
        if a > 0 and norm2 > 0 and d >= _STRETCH_FROM:
            norm2 = _stretch(slack, distances, a, norm2, d, rng)
        for k in range(walls):
            saved[k] = slack[k]
            radial += (distances[k] - slack[k]) * duals[flight, k]
        before, budget = (norm2, moment, pressure), rng.standard_exponential()
        wall = _advance(slack, rate, urgency, zero, zero, distances)
        for _ in range(2000 + 200 * walls):
            to_wall = max(slack[wall], zero) / rate[wall] if wall >= 0 else 1e30
            outward = max(radial, 0.0)
            to_bounce = (np.sqrt(outward**2 + 2 * d * max(budget, 0.0) / a) - radial) / d if a > 0 else 1e30
            time = min(left, to_wall, to_bounce)
            moment += time * (norm2 + time * (radial + time * d / 3))
            norm2 += time * (2 * radial + time * d)
            radial += time * d
            budget -= a * (max(radial, 0.0) ** 2 - outward**2) / (2 * d)
            if left <= min(to_wall, to_bounce):
                _advance(slack, rate, urgency, np.float32(time), zero, distances)
                left = 0.0
                break
            left -= time
            if to_wall <= to_bounce:
                impulse = 2 * rate[wall]
                radial -= impulse * distances[wall]
                pressure += impulse * distances[wall]
                wall = _advance(slack, rate, urgency, np.float32(time), np.float32(impulse), gram[wall])
            else:
                for k in range(walls):
                    position[k] = distances[k] - slack[k] + np.float32(time) * rate[k]
                wall = _advance(
                    slack, rate, urgency, np.float32(time), np.float32(2 * radial / norm2), position
                )
                radial, budget = -radial, rng.standard_exponential()
        if left > 0:  # Caught in a corner by rounding: stay put for this flight.
            norm2 = before[0]
            moment, pressure = before[1] + norm2 * times[flight], before[2] + (d - a * norm2) * times[flight]
        for k in range(walls):
            slack[k] = saved[k] if left > 0 else slack[k]
            rate[k] = slack[k]
        times[flight] = norm2
    return moment, pressure
