"""The walk's compiled kernel: Hamiltonian flights, solved exactly, that reflect off the walls.

The walk tracks each walled variable, z in its own standard deviations, and its velocity. With the
variables' correlations a reflection then costs one pass over them, in single precision and SIMD lanes.

In the density exp(−a |x|²/2) each z swings at the frequency ω = √a (Pakman and Paninski 2014). A span of
time t is given as τ = tan(ω t/2) / ω, in which the motion is rational, and a straight line where a = 0.
A variable's urgency is 1/τ until it hits a wall, and 0 if it does not: the most urgent one hits first.

The compiler may reorder the arithmetic here, so even splitting a statement can change a result's last bit.
"""

from typing import Any

import numpy as np

from metavol.runtime.compilation import compiled

_ZERO = np.float32(0)
# The least gap to a wall, since rounding errors can put a variable on it or beyond.
_TINY = np.float32(1e-12)
# Where a τ² is below this, series replace the closed forms, which would cancel or divide by 0.
_SERIES_BELOW = 1e-3
# A flight that takes more steps than these allow is caught in a corner.
_MAX_STEPS = 2000
_MAX_STEPS_A_VARIABLE = 400
# A pass keeps the urgencies of only the chunk that has the greatest, so that they stay in the cache.
_CHUNK = 512


@compiled
def _facing_urgency(z: Any, v: Any, low: Any, high: Any, a: Any) -> Any:
    """The urgency without a weight. Within a quarter period, a variable can hit only the wall w it faces.

    That is at τ = |w − z| / (|v| + √(v² − a (w² − z²))).
    """
    gap, across = (high - z, high + z) if v > 0 else (z - low, -low - z)
    gap = max(gap, _TINY)
    discriminant = v * v - a * gap * across
    return (abs(v) + np.sqrt(abs(discriminant))) / gap if discriminant > 0 else _ZERO


@compiled
def _wall_urgency(gap: Any, velocity: Any, force: Any, a: Any) -> Any:
    """The urgency of one wall, at this velocity and acceleration towards it. Neither form cancels."""
    gap = max(gap, _TINY)
    pull = force + force - a * gap
    discriminant = velocity * velocity + gap * pull
    root = np.sqrt(abs(discriminant)) + abs(velocity)
    numerator, denominator = (root, gap) if velocity > 0 else (max(pull, _ZERO), root + _TINY)
    return numerator / denominator if discriminant > 0 else _ZERO


@compiled
def _advance(
    z: Any, v: Any, walls: Any, urgencies: Any, a: Any, move: Any, direction: Any, acceleration: Any
) -> tuple[int, float]:
    """Swing on, and take kick · direction off the velocity. Gives the variable to hit a wall next, and 1/τ.

    `move` is (sin(ω t)/ω, (1 − cos(ω t))/a, kick), and `acceleration` is constant, or None.
    Positive floats order as their bits do, and a maximum over integers vectorises.
    """
    sine, bend, kick = np.float32(move[0]), np.float32(move[1]), np.float32(move[2])
    best, best_start = np.int32(-1), 0
    # One half of `urgencies` keeps the best chunk so far, and the half at `spare` is written over.
    spare = 0
    versine = a * bend
    for start in range(0, len(z), _CHUNK):
        chunk_best = np.int32(0)
        size = min(_CHUNK, len(z) - start)
        for offset in range(size):
            k = np.uint64(start + offset)
            force = -a * z[k] if acceleration is None else acceleration[k] - a * z[k]
            position = z[k] + (sine * v[k] + bend * force)
            velocity = v[k] + (sine * force - versine * v[k] - kick * direction[k])
            low, high = walls[0, k], walls[1, k]
            z[k], v[k] = position, velocity
            if acceleration is None:
                urgency = _facing_urgency(position, velocity, low, high, a)
            else:
                force = acceleration[k] - a * position
                urgency = max(
                    _wall_urgency(high - position, velocity, force, a),
                    _wall_urgency(position - low, -velocity, -force, a),
                )
            bits = np.float32(urgency).view(np.int32)
            urgencies[np.uint64(spare + offset)] = bits
            chunk_best = np.int32(max(chunk_best, bits))
        if chunk_best > best:
            best, best_start = chunk_best, start
            spare = _CHUNK - spare
    best_offset = np.int32(0)
    kept = _CHUNK - spare
    for offset in range(min(_CHUNK, len(z) - best_start)):
        is_best = urgencies[np.uint64(kept + offset)] == best
        best_offset = np.int32(max(best_offset, np.int32(offset) if is_best else np.int32(0)))
    return best_start + int(best_offset), float(np.int32(best).view(np.float32))


@compiled
def _inner_product(metric: Any, x: Any, y: Any) -> float:
    total = 0.0
    for k in range(len(metric)):
        total += metric[k] * x[k] * y[k]
    return total


@compiled
def _duration(tau: float, a: float) -> float:
    """The time t that τ stands for."""
    u = a * tau * tau
    return 2 * tau * (1 - u * (1 / 3 - u / 5) if u < _SERIES_BELOW else np.arctan(np.sqrt(u)) / np.sqrt(u))


@compiled
def _swing(products: Any, gg: float, a: float, tau: float) -> tuple[Any, float, float, float, float]:
    """The products after τ; ∫ |x|² dt and ∫ g · x dt until then; s = sin(ω t)/ω; h = (1 − cos(ω t))/a.

    The products are |x|², x · v, |v|², g · x and g · v, and `gg` is |g|². With the acceleration
    f = g − a x at the start, x moves by v s + f h. Two letters name an inner product, and c = cos(ω t).
    """
    u = a * tau * tau
    t = _duration(tau, a)
    xx, xv, vv, gx, gv = products
    s, h = 2 * tau / (1 + u), 2 * tau * tau / (1 + u)
    c = 1 - a * h
    fx, fv, fg = gx - a * xx, gv - a * xv, gg - a * gx
    ff = fg - a * fx
    if u < _SERIES_BELOW:
        h_integral, hh_integral = t**3 / 6 * (1 - a * t * t / 20), t**5 / 20 * (1 - 5 * a * t * t / 42)
    else:
        h_integral = (t - s) / a
        hh_integral = (2 * h_integral - (t - s * c) / (2 * a)) / a
    after = (
        xx + 2 * (xv * s + fx * h + fv * s * h) + vv * s * s + ff * h * h,
        c * (xv + vv * s + fv * h) + s * (fx + fv * s + ff * h),
        c * c * vv + 2 * c * s * fv + s * s * ff,
        gx + gv * s + fg * h,
        c * gv + s * fg,
    )
    moment = (
        xx * t
        + 2 * (xv * h + fx * h_integral)
        + vv * (2 * h_integral - a * hh_integral)
        + fv * h * h
        + ff * hh_integral
    )
    return after, moment, gx * t + gv * h + fg * h_integral, s, h


@compiled
def _slice_walls(walls: Any, body_walls: Any, z: Any, slices: Any, flight: int) -> None:
    """Bring the walls in to where each factor's U has risen by its own exponential draw (Neal 2003)."""
    sliced, shapes, rises = slices
    for k in sliced:
        walls[0, k], walls[1, k] = body_walls[0, k], body_walls[1, k]
    for f, k in enumerate(sliced):
        centre, left_rate, right_rate, precision = shapes[f, 0], shapes[f, 1], shapes[f, 2], shapes[f, 3]
        u = z[k] - centre
        level = 2 * (u * (precision * u / 2 + (right_rate if u > 0 else -left_rate)) + rises[flight, f])
        left_reach = level / (1e-20 + left_rate + np.sqrt(left_rate**2 + precision * level))
        walls[0, k] = max(walls[0, k], centre - left_reach)
        right_reach = level / (1e-20 + right_rate + np.sqrt(right_rate**2 + precision * level))
        walls[1, k] = min(walls[1, k], centre + right_reach)


@compiled
def fly(
    correlations: Any,
    body_walls: Any,
    metric: Any,
    z: Any,
    velocities: Any,
    times: Any,
    a: float,
    acceleration: Any,
    slices: Any,
) -> Any:
    """Flights through exp(−a |x|²/2) within `body_walls`, (2, k), where |x|² = Σ metric z².

    Flight f starts with velocities[f], a draw from the standard Gaussian, and lasts times[f]. These are
    overwritten with z and |x|² at its end. A weight adds exp(g · x) by its `acceleration`, and its `slices`.

    Returns the moment, ∫ |x|² dt; the pressure, which is the sum over wall hits of impulse times the wall's
    distance, less ∫ g · x dt; and the energy, Σ |v|² at the starts.
    """
    z_start = z.copy()
    urgencies = np.empty(2 * _CHUNK, np.int32)
    a_single = np.float32(a)
    walls = body_walls.copy()
    moment, pressure, energy = 0.0, 0.0, 0.0
    omega = np.sqrt(a) + 1e-30
    gg = 0.0 if acceleration is None else _inner_product(metric, acceleration, acceleration)
    for flight in range(len(times)):
        v, remaining = velocities[flight], times[flight]
        gx, gv = 0.0, 0.0
        if acceleration is not None:
            gx, gv = _inner_product(metric, acceleration, z), _inner_product(metric, acceleration, v)
        if slices is not None:
            _slice_walls(walls, body_walls, z, slices, flight)
        xx_start = _inner_product(metric, z, z)
        xv_start = _inner_product(metric, z, v)
        vv_start = _inner_product(metric, v, v)
        products = xx_start, xv_start, vv_start, gx, gv
        for k in range(len(z)):
            z_start[k] = z[k]
        moment_before, pressure_before = moment, pressure
        # A move of nothing, which finds the first hit.
        hit, urgency = _advance(z, v, walls, urgencies, a_single, (0.0, 0.0, 0.0), metric, acceleration)
        for _ in range(_MAX_STEPS + _MAX_STEPS_A_VARIABLE * len(z)):
            # A step ends at the next hit, after a quarter period, or with the flight.
            tau = 1 / max(urgency, omega)
            time = _duration(tau, a)
            is_hit = urgency > omega and time < remaining
            if time >= remaining:
                time, tau = remaining, np.tan(omega * remaining / 2) / omega
            products, xx_integral, gx_integral, sine, bend = _swing(products, gg, a, tau)
            moment += xx_integral
            pressure -= gx_integral
            remaining -= time
            kick = 0.0
            if is_hit:
                hit_acceleration = 0.0 if acceleration is None else float(acceleration[hit])
                kick = 2 * ((1 - a * bend) * v[hit] + sine * (hit_acceleration - a * z[hit]))
                wall = walls[1 if kick > 0 else 0, hit]
                xx, xv, vv, gx, gv = products
                products = xx, xv - kick * wall, vv, gx, gv - kick * hit_acceleration
                pressure += kick * wall
            direction = correlations[hit * is_hit]  # Without a hit there is no kick, and any row does.
            hit, urgency = _advance(
                z, v, walls, urgencies, a_single, (sine, bend, kick), direction, acceleration
            )
            if remaining <= 0:
                break
        is_caught = remaining > 0  # in a corner, by rounding errors: stay put for this flight
        if is_caught:
            moment = moment_before + xx_start * times[flight]
            pressure = pressure_before + (vv_start - a * xx_start) * times[flight]
        for k in range(len(z)):
            z[k] = z_start[k] if is_caught else z[k]
            v[k] = z[k]
        times[flight] = xx_start if is_caught else products[0]
        energy += vv_start
    return moment, pressure, energy
