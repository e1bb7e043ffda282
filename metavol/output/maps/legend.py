"""The legend, whose samples are drawn as the map's reactions are, and to its scale."""

from collections.abc import Sequence

from metavol.io.maps.escher import MapReaction, Node, Point, Segment
from metavol.output.maps.drawing import Look, draw_reaction
from metavol.output.maps.scene import INK, Group, Panel, Text

_SAMPLE_LENGTH = 110.0
_LINE_HEIGHT = 70.0
_TEXT_SIZE = 28.0
_GAP = 20.0

# A heading, and its samples with their meanings.
Key = tuple[str, Sequence[tuple[Look, str]]]


def _draw_sample(start: Point, length: float, look: Look, widest: float) -> Group:
    substrate, product = Node(start, "a"), Node(start + length, "b")
    middle = Node(start + length / 2)
    segments = tuple(Segment(middle, (middle.position, end.position), end) for end in (substrate, product))
    return draw_reaction(MapReaction("", "", start, {"a": -1, "b": 1}, frozenset(), segments), look, widest)


def draw_legend(keys: Sequence[Key], widest: float, growth: float) -> Panel:
    """A line for each key that has samples. Text and spacing are enlarged by `growth`, and widths are not."""
    size, gap, length = growth * _TEXT_SIZE, growth * _GAP, growth * _SAMPLE_LENGTH
    keys = [(heading, samples) for heading, samples in keys if samples]
    headings = [
        Text(1j * growth * _LINE_HEIGHT * line, key[0], size, INK, True) for line, key in enumerate(keys)
    ]
    groups = [Group(texts=tuple(headings))]
    indent = max(heading.length for heading in headings) + gap
    for heading, (_, samples) in zip(headings, keys, strict=True):
        position = heading.position + indent
        for look, meaning in samples:
            label = Text(position + length + gap, meaning, size)
            groups += [_draw_sample(position - 0.35j * size, length, look, widest), Group(texts=(label,))]
            position = label.position + 0.9 * label.length + 3 * gap
    return Panel.around(groups, 1.5 * gap)
