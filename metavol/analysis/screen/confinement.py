"""From a knockout of some reactions to new bounds on the polytope's variables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from metavol.network import Floats
from metavol.preprocess.hull.ranges import RANGE_ERROR
from metavol.space.polytope import Box, Polytope

# The bounds (variable, lower, upper) that cut into the polytope. It is empty if the knockout cuts nothing.
Restriction = Box
# Takes the place of a restriction where the range of a single flux already rules the knockout out.
INFEASIBLE: Restriction = ((-1, 0.0, 0.0),)
# The share of a flux's size that rounding may have changed.
_ROUNDING = 1e-12
# New bounds are rounded to so many digits, so that coupled reactions give the same restriction to the bit.
_DIGITS = 12


def _scaled(limit: float, factor: float) -> float:
    """factor · limit, which for a factor of 0 is 0 even if the limit is infinite."""
    return factor * limit if factor else 0.0


@dataclass(frozen=True, eq=False)
class Confinement:
    """What a knockout's bounds are worked out from.

    For each choice of --relative-to, `references` holds the lo and the hi of every reaction: its mean twice,
    the ends of its range, or its bounds.
    """

    polytope: Polytope
    references: dict[str, tuple[Floats, Floats]]
    flux_tolerance: float | None

    def restriction(self, reactions: Sequence[int], factor: float, relative_to: str) -> Restriction:
        """Each reaction within factor · [min(lo, 0), max(hi, 0)]. Equal knockouts give equal values."""
        lows, highs = self.references[relative_to]
        intervals: dict[int, tuple[float, float]] = {}
        for j in reactions:
            flux_ends = _scaled(min(lows[j], 0.0), factor), _scaled(max(highs[j], 0.0), factor)
            variable = int(self.polytope.embedding.variable[j])
            is_constant = variable < 0
            if not is_constant:
                low, high = self._variable_ends(j, flux_ends)
                # Coupled reactions share a variable, whose interval is the intersection of theirs.
                old_low, old_high = intervals.get(variable, (-math.inf, math.inf))
                intervals[variable] = max(old_low, low), min(old_high, high)
            elif not self._allows_constant(j, flux_ends):
                return INFEASIBLE
        return self._cutting_bounds(intervals)

    def widths(self, restriction: Restriction) -> list[float]:
        """How much of its range each of the restriction's variables keeps."""
        lower, upper = self.polytope.lower, self.polytope.upper
        return [min(high, upper[variable]) - max(low, lower[variable]) for variable, low, high in restriction]

    def is_thin(self, restriction: Restriction) -> bool:
        """Whether it leaves some variable so little room that this may be a single value."""
        return any(
            width < 2 * max(self.flux_tolerance or 0.0, self._range_error(variable))
            for (variable, _, _), width in zip(restriction, self.widths(restriction), strict=True)
        )

    def _variable_ends(self, reaction: int, flux_ends: tuple[float, float]) -> tuple[float, float]:
        """An interval of a flux, which is offset + scale · variable, as one of its variable."""
        embedding = self.polytope.embedding
        ends = ((end - embedding.offset[reaction]) / embedding.scale[reaction] for end in flux_ends)
        low, high = sorted(float(f"{end:.{_DIGITS}g}") for end in ends)
        # Adding 0.0 turns -0.0 into 0.0.
        return low + 0.0, high + 0.0

    def _allows_constant(self, reaction: int, flux_ends: tuple[float, float]) -> bool:
        """Whether the only value of a fixed or blocked flux lies in this interval."""
        minima, _ = self.references["range"]
        value = float(minima[reaction])
        margin = self.flux_tolerance or _ROUNDING * abs(value)
        return flux_ends[0] - margin <= value <= flux_ends[1] + margin

    def _cutting_bounds(self, intervals: dict[int, tuple[float, float]]) -> Restriction:
        """The intervals that cut into their variables' ranges. An end that cuts nothing becomes infinite."""
        restriction = []
        for variable, (low, high) in sorted(intervals.items()):
            lower, upper = float(self.polytope.lower[variable]), float(self.polytope.upper[variable])
            error = self._range_error(variable)
            if max(low, lower) > min(high, upper) + error:
                return INFEASIBLE
            low = -math.inf if low <= lower + error else min(low, high, upper)
            high = math.inf if high >= upper - error else max(high, lower)
            if (low, high) != (-math.inf, math.inf):
                restriction.append((variable, low, high))
        return tuple(restriction)

    def _range_error(self, variable: int) -> float:
        """How closely the ends of a variable's range are known, with a tenfold margin on the LP's error."""
        lower, upper = float(self.polytope.lower[variable]), float(self.polytope.upper[variable])
        return 10 * RANGE_ERROR * (upper - lower) + _ROUNDING * max(abs(lower), abs(upper))
