"""A panel of a map's scene as inline SVG."""

from collections.abc import Iterator

from markupsafe import Markup

from metavol.io.maps.escher import Point
from metavol.output.maps.scene import HALO_WIDTH, PAPER, Group, Panel, Stroke
from metavol.output.text import printable

_STROKE = Markup('<path d="{}" stroke="{}" stroke-width="{:.1f}"{}/>')
_DASHES = Markup(' stroke-dasharray="{:g} {:g}" stroke-linecap="butt"')
_POLYGON = Markup('<polygon points="{}" fill="{}" stroke="{}" stroke-width="{:g}"/>')
_DOT = Markup('<circle cx="{:.0f}" cy="{:.0f}" r="{:g}" fill="{}" stroke="{}" stroke-width="{:g}"/>')
_TEXT = Markup('<text x="{:.0f}" y="{:.0f}" font-size="{:.0f}" fill="{}"{}>{}</text>')
_BOLD = Markup(' font-weight="bold"')
_REACTION = Markup('<g data-reaction="{}">{}</g>')
# An unseen line of this width makes the thinnest reaction easy to point at.
_TARGET = Markup('<path d="{}" stroke="transparent" stroke-width="44"/>')
_SVG = Markup(
    '<svg viewBox="{:.0f} {:.0f} {:.0f} {:.0f}" role="img" aria-label="{}">'
    '<g fill="none" stroke-linecap="round" stroke-linejoin="round">{}</g>'
    '<g stroke="{}" stroke-width="{:g}" stroke-linejoin="round" paint-order="stroke">{}</g></svg>'
)


def _points(points: tuple[Point, ...]) -> str:
    return " ".join(f"{point.real:.0f} {point.imag:.0f}" for point in points)


def _path(stroke: Stroke) -> str:
    return "".join(f"M{_points(curve[:1])}C{_points(curve[1:])}" for curve in stroke.curves)


def _shapes(group: Group) -> Iterator[Markup]:
    if group.details:
        yield _TARGET.format("".join(map(_path, group.strokes)))
    for stroke in group.strokes:
        dashes = _DASHES.format(*stroke.dashes) if stroke.dashes else ""
        yield _STROKE.format(_path(stroke), stroke.colour, stroke.width, dashes)
    for polygon in group.polygons:
        yield _POLYGON.format(_points(polygon.corners), polygon.fill, polygon.outline, polygon.width)
    for dot in group.dots:
        yield _DOT.format(dot.centre.real, dot.centre.imag, dot.radius, dot.fill, dot.outline, dot.width)


def _texts(group: Group) -> Iterator[Markup]:
    for text in group.texts:
        x, y, weight = text.position.real, text.position.imag, _BOLD if text.is_bold else ""
        yield _TEXT.format(x, y, text.size, text.colour, weight, printable(text.text))


def panel_svg(panel: Panel, label: str) -> Markup:
    """A group that has details is marked with its place among the panel's groups, in both layers."""
    layers = []
    for paint in (_shapes, _texts):
        parts = ((place, group, Markup().join(paint(group))) for place, group in enumerate(panel.groups))
        layers.append(
            Markup().join(_REACTION.format(at, x) if group.details else x for at, group, x in parts)
        )
    box = panel.corner.real, panel.corner.imag, panel.width, panel.height
    return _SVG.format(*box, printable(label), layers[0], PAPER, HALO_WIDTH, layers[1])
