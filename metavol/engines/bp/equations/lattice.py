"""The paper's lattice: every flux a multiple of 1/qmax, so that the balances become integer equations."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from metavol.algebra.elimination.sparse_rows import matrix_of, rows_of
from metavol.engines.bp.equations.graph import INTEGER_TOLERANCE, Graph
from metavol.errors import UsageError
from metavol.network import Floats
from metavol.space.polytope import Polytope

_USE_RANGE = "or use --grid range, which gives every flux levels of its own."
# A number is a simple fraction if one with at most this denominator matches it but for this rounding error.
_LARGEST_DENOMINATOR = 10_000
_ROUNDING = 1e-11
# Only a number below this is taken for 0.
_ZERO = 1e-12

# The coefficients by column, and the right-hand side.
_Equation = tuple[dict[int, Fraction], Fraction]


def no_solution_error(qmax: int) -> UsageError:
    return UsageError(
        f"No steady state has every free flux on a multiple of 1/{qmax}. Choose a --qmax that makes the "
        f"fixed fluxes and right-hand sides whole (such as a multiple of 100), {_USE_RANGE}"
    )


def _rational(value: float) -> Fraction:
    fraction = Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
    is_off = abs(fraction - value) > _ROUNDING * max(1.0, abs(value))
    is_lost = fraction == 0 and abs(value) > _ZERO
    if is_off or is_lost:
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

    def keep_integers(self, slope: Fraction, constant: Fraction) -> bool:
        """Keep only the t for which slope · t + constant is whole. False if there is none."""
        modulus = slope.denominator
        if (constant * modulus).denominator != 1:
            return False
        first_kept = -int(constant * modulus) * pow(slope.numerator, -1, modulus) % modulus
        self.base += self.stride * first_kept
        self.stride *= modulus
        return True


def _in_coprime_integers(
    equation: _Equation, progressions: list[_Progression]
) -> tuple[dict[int, int], Fraction]:
    """The equation in the t's, scaled so that its coefficients are whole and coprime."""
    row, rhs = equation
    terms = {j: value * progressions[j].stride for j, value in row.items()}
    numerator = math.gcd(*(term.numerator for term in terms.values()))
    denominator = math.lcm(*(term.denominator for term in terms.values()))
    unit = Fraction(numerator, denominator)
    rest = rhs - sum(value * progressions[j].base for j, value in row.items())
    return {j: int(value / unit) for j, value in terms.items()}, rest / unit


def _progressions_by_reactions(
    polytope: Polytope, equations: list[_Equation], qmax: int
) -> list[_Progression]:
    """Each variable's values at which every flux that follows from it is on the lattice."""
    progressions = [_Progression() for _ in range(polytope.size)]
    is_slack = polytope.metric() == 0
    for row, rhs in equations:
        for j in row:
            if is_slack[j]:  # A slack takes whatever value the fluxes give it.
                denominators = [(value / row[j]).denominator for value in (*row.values(), rhs)]
                progressions[j].stride = Fraction(1, math.lcm(*denominators))
    embedding = polytope.embedding
    for column in np.flatnonzero(embedding.variable[: embedding.reaction_count] >= 0):
        progression = progressions[embedding.variable[column]]
        scale = _rational(embedding.scale[column])
        offset = _rational(embedding.offset[column]) * qmax
        if not progression.keep_integers(scale * progression.stride, scale * progression.base + offset):
            raise no_solution_error(qmax)
    return progressions


def _find_progressions(polytope: Polytope, equations: list[_Equation], qmax: int) -> list[_Progression]:
    """Each variable's values that no single reaction or balance rules out by divisibility.

    If a balance's other coefficients have a common divisor, a term less the right-hand side must have it too.
    """
    progressions = _progressions_by_reactions(polytope, equations, qmax)
    changed = True
    while changed:
        changed = False
        for equation in equations:
            terms, rhs = _in_coprime_integers(equation, progressions)
            if rhs.denominator != 1:
                raise no_solution_error(qmax)
            for j, value in terms.items():
                divisor = math.gcd(*(coefficient for k, coefficient in terms.items() if k != j))
                if divisor > 1 and progressions[j].stride <= qmax * polytope.width[j]:
                    progressions[j].keep_integers(Fraction(value, divisor), -rhs / divisor)
                    changed = True
                    break
    return progressions


def integer_bounds(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The outer edges of the unit cells round the whole numbers in each range."""
    return np.ceil(lower - INTEGER_TOLERANCE) - 0.5, np.floor(upper + INTEGER_TOLERANCE) + 0.5


def integer_graph(polytope: Polytope, qmax: int) -> tuple[Graph, Floats, Floats]:
    """The graph whose whole solutions t are the lattice's steady states, y = origin + unit · t.

    Returns it with `origin` and `unit`. Each unit is as coarse as divisibility makes it, so the solutions
    fill their space at density 1 and their count converts to a volume.
    """
    equations = [
        ({j: _rational(value) for j, value in row.items()}, _rational(rhs) * qmax)
        for row, rhs in zip(rows_of(polytope.matrix), polytope.rhs.tolist(), strict=True)
    ]
    progressions = _find_progressions(polytope, equations, qmax)
    origin = np.array([float(progression.base / qmax) for progression in progressions])
    unit = np.array([float(progression.stride / qmax) for progression in progressions])
    lower, upper = integer_bounds((polytope.lower - origin) / unit, (polytope.upper - origin) / unit)
    lacks_levels = upper - lower < 2
    if lacks_levels.any():
        enough = 2 ** math.ceil(math.log2((2 * unit * qmax / polytope.width).max()))
        raise UsageError(
            f"On the lattice, --qmax {qmax} leaves {lacks_levels.sum()} free flux(es) without levels: the "
            f"narrowest ranges over {polytope.width[lacks_levels].min():.3g}, and a level is 1/{qmax}. Raise "
            f"--qmax to about {enough}, try --unit-bounds, {_USE_RANGE}"
        )
    rows = [_in_coprime_integers(equation, progressions) for equation in equations]
    matrix = matrix_of([{j: float(value) for j, value in terms.items()} for terms, _ in rows], polytope.size)
    return Graph(matrix, np.array([float(rhs) for _, rhs in rows]), lower, upper), origin, unit
