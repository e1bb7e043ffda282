"""Densities as small SVG paths."""

from collections.abc import Sequence
from dataclasses import dataclass

from metavol.analysis.results import Density
from metavol.output.density_bars import bars, core
from metavol.output.text import ends_of

_BARS = 40


@dataclass(frozen=True)
class Sparkline:
    """Paths in a box of 40 by 20, and the fluxes at its ends."""

    paths: tuple[str, ...]
    low: str
    high: str


def _path(flux: Density | float | None, low: float, high: float) -> str:
    if flux is None:
        return ""
    if not isinstance(flux, Density):
        return f"M{_BARS * (flux - low) / (high - low) if high > low else _BARS / 2:.1f} 20V1"
    heights = bars(flux, low, high, _BARS).tolist()
    tops = [round(20 - 19 * height) for height in heights]
    # Only the bars from its first to its last, so that one outline does not run under the other.
    filled = [place for place, height in enumerate(heights) if height > 1e-3] or [0]
    first, last = filled[0], filled[-1]
    points = " ".join(f"{place + 0.5} {tops[place]}" for place in range(first, last + 1))
    return f"M{first} 20V{tops[first]}L{points}H{last + 1}V20z"


def sketch(fluxes: Sequence[Density | float | None]) -> Sparkline:
    """Densities or constants on one axis, which spans the bulk of each."""
    ends = [
        end for own in fluxes if own is not None for end in (core(own) if isinstance(own, Density) else [own])
    ]
    low, high = min(ends, default=0.0), max(ends, default=0.0)
    return Sparkline(tuple(_path(own, low, high) for own in fluxes), *ends_of(low, high))
