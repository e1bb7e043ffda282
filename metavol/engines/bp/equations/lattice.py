"""The paper's lattice: every flux a multiple of 1/qmax, so that the balances become integer equations."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from metavol.algebra.elimination.sparse_rows import matrix_of, rows_of
from metavol.engines.bp.equations.graph import Graph
from metavol.errors import UsageError
from metavol.network import Floats
from metavol.space.polytope import Polytope

_USE_RANGE = "or use --grid range, which gives every flux levels of its own."


def no_solution(qmax: int) -> UsageError:
    return UsageError(
        f"No steady state has every free flux on a multiple of 1/{qmax}. Choose a --qmax that makes the "
        f"fixed fluxes and right-hand sides whole (such as a multiple of 100), {_USE_RANGE}"
    )


def _rational(value: float) -> Fraction:
    fraction = Fraction(value).limit_denominator(10_000)
    if abs(fraction - value) > 1e-11 * max(1.0, abs(value)) or (
        value and not fraction and abs(value) > 1e-12
    ):
        raise UsageError(
            f"--grid lattice needs whole numbers or simple fractions, and the equations hold {value:.10g}. "
            f"Let the default preprocessing drop fractional reactions, {_USE_RANGE}"
        )
    return fraction


@dataclass
class _Progression:
    """The values that qmax · y can take: base + stride · t, for whole t."""

    base: Fraction = Fraction(0)
    stride: Fraction = Fraction(1)

    def impose(self, slope: Fraction, constant: Fraction) -> bool | None:
        """Keep the t for which slope · t + constant is whole. True if any went, None if all did."""
        modulus = slope.denominator
        if (constant * modulus).denominator != 1:
            return None
        self.base += self.stride * (-int(constant * modulus) * pow(slope.numerator, -1, modulus) % modulus)
        self.stride *= modulus
        return modulus > 1


def _primitive(
    row: dict[int, Fraction], rhs: Fraction, steps: list[_Progression]
) -> tuple[dict[int, int], Fraction]:
    """An equation in the t's, with coprime whole coefficients."""
    terms = {j: value * steps[j].stride for j, value in row.items()}
    unit = Fraction(
        math.gcd(*(v.numerator for v in terms.values())), math.lcm(*(v.denominator for v in terms.values()))
    )
    rest = rhs - sum(value * steps[j].base for j, value in row.items())
    return {j: int(value / unit) for j, value in terms.items()}, rest / unit


def _progressions(
    polytope: Polytope, equations: list[tuple[dict[int, Fraction], Fraction]], qmax: int
) -> list[_Progression]:
    """Each variable's values that no single reaction or balance rules out by divisibility."""
    steps, embedding = [_Progression() for _ in range(polytope.size)], polytope.embedding
    is_slack = polytope.metric() == 0
    for row, rhs in equations:
        for j in filter(is_slack.__getitem__, row):  # A slack takes whatever value the fluxes give it.
            steps[j].stride = Fraction(1, math.lcm(*((v / row[j]).denominator for v in (*row.values(), rhs))))
    for column in np.flatnonzero(embedding.variable[: embedding.fluxes] >= 0):
        step, scale = steps[embedding.variable[column]], _rational(embedding.scale[column])
        if (
            step.impose(scale * step.stride, scale * step.base + _rational(embedding.offset[column]) * qmax)
            is None
        ):
            raise no_solution(qmax)
    changed = True
    while changed:
        changed = False
        for equation in equations:
            terms, rhs = _primitive(*equation, steps)
            if rhs.denominator != 1:
                raise no_solution(qmax)
            for j, value in terms.items():
                common = math.gcd(*(other for k, other in terms.items() if k != j))
                if common > 1 and steps[j].stride <= qmax * polytope.width[j]:
                    steps[j].impose(Fraction(value, common), -rhs / common)
                    changed = True
                    break
    return steps


def whole_bounds(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The outer edges of the unit cells round the whole numbers in each range."""
    return np.ceil(lower - 1e-6) - 0.5, np.floor(upper + 1e-6) + 0.5


def integer_graph(polytope: Polytope, qmax: int) -> tuple[Graph, Floats, Floats]:
    """The graph whose whole solutions t are the lattice's steady states, y = origin + unit · t.

    Returns it with `origin` and `unit`. Each unit is as coarse as divisibility makes it, so the solutions
    fill their space at density 1 and their count converts to a volume.
    """
    equations = [
        ({j: _rational(value) for j, value in row.items()}, _rational(rhs) * qmax)
        for row, rhs in zip(rows_of(polytope.matrix), polytope.rhs.tolist(), strict=True)
    ]
    steps = _progressions(polytope, equations, qmax)
    origin, unit = np.array([[float(step.base / qmax), float(step.stride / qmax)] for step in steps]).T
    lower, upper = whole_bounds((polytope.lower - origin) / unit, (polytope.upper - origin) / unit)
    if (starved := upper - lower < 2).any():
        enough = 2 ** math.ceil(math.log2((2 * unit * qmax / polytope.width).max()))
        raise UsageError(
            f"On the lattice, --qmax {qmax} leaves {starved.sum()} free flux(es) without levels: the "
            f"narrowest ranges over {polytope.width[starved].min():.3g}, and a level is 1/{qmax}. Raise "
            f"--qmax to about {enough}, try --unit-bounds, {_USE_RANGE}"
        )
    rows = [_primitive(*equation, steps) for equation in equations]
    matrix = matrix_of([{j: float(value) for j, value in terms.items()} for terms, _ in rows], polytope.size)
    return Graph(matrix, np.array([float(rhs) for _, rhs in rows]), lower, upper), origin, unit
