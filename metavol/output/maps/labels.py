"""Keeping labels apart. A map leaves room for a reaction's id, but not for the numbers that follow it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metavol.output.maps.scene import Text

# The moves that are tried, in lines downward. A label further off would seem another reaction's.
_MOVES = (0.0, -0.5, 0.5, -1.0, 1.0, -1.5, 1.5)
# Letters reach this share of the font's size above the baseline, and the rest below.
_ASCENT = 0.8


def _box(text: Text) -> tuple[float, float, float, float]:
    """Left, top, right and bottom."""
    left, top = text.position.real, text.position.imag - _ASCENT * text.size
    return left, top, left + text.length, top + text.size


def spread_labels(labels: Sequence[Text], fixed: Sequence[Text]) -> list[Text]:
    """Each label in turn makes the least move at which it covers least of the other texts."""
    boxes = np.array([_box(text) for text in (*labels, *fixed)])
    placed = []
    for place, label in enumerate(labels):
        left, _, right, _ = boxes[place]
        widths = np.minimum(right, boxes[:, 2]) - np.maximum(left, boxes[:, 0])
        widths[place] = 0.0
        in_column = widths > 0
        choices = [replace(label, position=label.position + 1j * move * label.size) for move in _MOVES]
        _, tops, _, bottoms = np.array([_box(choice) for choice in choices]).T[:, :, None]
        heights = np.minimum(bottoms, boxes[in_column, 3]) - np.maximum(tops, boxes[in_column, 1])
        placed.append(choices[(heights.clip(0) @ widths[in_column]).argmin()])
        boxes[place] = _box(placed[-1])
    return placed
