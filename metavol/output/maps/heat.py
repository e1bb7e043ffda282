"""The colours of a heat map of subsystems, which the page and the figure share."""

from bisect import bisect

from metavol.analysis.totals.contrasts import LEAST_RATIO

_RISES = (LEAST_RATIO, 1.5, 2, 4)
# The ratios to the median at which the colour changes.
RATIO_STEPS = (*(1 / rise for rise in reversed(_RISES)), *_RISES)
STEP_LABELS = (*(f"÷{rise:g}" for rise in reversed(_RISES)), *(f"×{rise:g}" for rise in _RISES))
# From blue to orange, which any kind of colour vision tells apart.
SHADES = ("#0b4a85", "#2f7fbd", "#7fb5dc", "#cfe3f2", "#f6f6f4", "#fce0bd", "#f7b267", "#e07a1f", "#a84300")
NO_VALUE = "#9aa1aa"


def shade_number(ratio: float) -> int:
    """The ratio's place in `SHADES`."""
    return bisect(RATIO_STEPS, ratio)
