"""A picture as plain shapes, which every format paints alike. Lengths are in the map's units."""

from collections.abc import Iterator
from dataclasses import dataclass

from metavol.analysis.results import Density
from metavol.io.maps.escher import Point

INK = "#1b232d"
FAINT = "#5b6470"
PAPER = "#ffffff"
# A rim of paper keeps a reaction's label legible where it crosses a line.
HALO_WIDTH = 10.0
# The mean width of a character, as a share of the font's size, in the widest of the usual sans-serif fonts.
_CHARACTER_WIDTH = 0.6
# With a panel of this width in view, text of the usual size can still be read.
_PLAIN_WIDTH = 3200.0


@dataclass(frozen=True)
class Stroke:
    """Cubic Bézier curves of four points each. `dashes` has the lengths of a dash and of a gap."""

    curves: tuple[tuple[Point, ...], ...]
    colour: str
    width: float
    dashes: tuple[float, float] | None = None


@dataclass(frozen=True)
class Polygon:
    corners: tuple[Point, ...]
    fill: str
    outline: str
    width: float = 3.0


@dataclass(frozen=True)
class Dot:
    centre: Point
    radius: float
    fill: str
    outline: str
    width: float = 3.0


@dataclass(frozen=True)
class Text:
    """One line, which starts at `position` on its baseline."""

    position: Point
    text: str
    size: float
    colour: str = INK
    is_bold: bool = False

    @property
    def length(self) -> float:
        """An estimate that errs on the long side."""
        return len(self.text) * self.size * _CHARACTER_WIDTH * (1.12 if self.is_bold else 1.0)


@dataclass(frozen=True)
class Details:
    """What the page shows for a reaction that is pointed at. `fluxes` are drawn on one axis."""

    title: str
    lines: tuple[str, ...]
    fluxes: tuple[Density | float | None, ...] = ()


@dataclass(frozen=True)
class Group:
    """Shapes that belong together, such as one reaction's."""

    strokes: tuple[Stroke, ...] = ()
    polygons: tuple[Polygon, ...] = ()
    dots: tuple[Dot, ...] = ()
    texts: tuple[Text, ...] = ()
    details: Details | None = None

    def points(self) -> Iterator[Point]:
        """Points whose bounding box holds the shapes, but for their thickness."""
        for stroke in self.strokes:
            for a, b, c, d in stroke.curves:
                yield from (a, (a + 3 * b + 3 * c + d) / 8, d)
        yield from (dot.centre for dot in self.dots)
        for text in self.texts:
            yield from (text.position - 1j * text.size, text.position + text.length)


@dataclass(frozen=True)
class Panel:
    """Groups, from the lowest to the topmost, in a box. Text lies above all other shapes."""

    corner: Point
    width: float
    height: float
    groups: tuple[Group, ...]

    @property
    def text_growth(self) -> float:
        """By how much to enlarge the text around a wide panel, so that it can be read with all in view."""
        return max(1.0, self.width / _PLAIN_WIDTH)

    @classmethod
    def around(cls, groups: list[Group], margin: float) -> "Panel":
        points = [point for group in groups for point in group.points()]
        xs, ys = [point.real for point in points], [point.imag for point in points]
        corner = complex(min(xs) - margin, min(ys) - margin)
        return cls(corner, max(xs) + margin - corner.real, max(ys) + margin - corner.imag, tuple(groups))


@dataclass(frozen=True)
class Scene:
    """A result on a map. `kind` names it, `caption` says how to read it, and `caveats` what to beware of."""

    kind: str
    title: str
    caption: str
    drawing: Panel
    legend: Panel
    converged: bool
    caveats: tuple[str, ...]
