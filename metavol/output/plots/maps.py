"""A map's scene as a figure."""

import textwrap

import numpy as np
from matplotlib import patches
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from metavol.io.maps.escher import Point
from metavol.output.maps.scene import (
    FAINT,
    HALO_WIDTH,
    PAPER,
    Dot,
    Group,
    Panel,
    Polygon,
    Scene,
    Stroke,
    Text,
)
from metavol.output.plots.canvas import COLOURS, NO_MATH, NotebookFigure, styled
from metavol.output.text import printable

# At this scale the smallest labels have 4.5 points, which a PNG still resolves.
_INCHES_A_UNIT = 0.25 / 72
# A larger map is shrunk to this many inches, which keeps a PNG within memory.
_LONGEST_SIDE = 40.0
_CURVE_CODES = [Path.MOVETO, Path.CURVE4, Path.CURVE4, Path.CURVE4]


def _xy(points: Point | tuple[Point, ...] | list[Point]) -> np.ndarray:
    return np.stack([np.real(points), np.imag(points)], axis=-1)


def _stroke_patch(stroke: Stroke, points_a_unit: float) -> patches.PathPatch:
    path = Path(_xy([point for curve in stroke.curves for point in curve]), _CURVE_CODES * len(stroke.curves))
    patch = patches.PathPatch(path, fill=False, color=stroke.colour, linewidth=stroke.width * points_a_unit)
    if stroke.dashes:  # matplotlib counts dashes in line widths
        patch.set_linestyle((0, tuple(length / stroke.width for length in stroke.dashes)))
    patch.set_capstyle("butt" if stroke.dashes else "round")
    return patch


def _outline_patch(shape: Polygon | Dot) -> patches.Patch:
    if isinstance(shape, Dot):
        return patches.Circle((shape.centre.real, shape.centre.imag), shape.radius)
    return patches.Polygon(_xy(shape.corners), joinstyle="round")


def _paint(axes: Axes, panel: Panel, points_a_unit: float) -> None:
    axes.set_axis_off()
    axes.set_xlim(panel.corner.real, panel.corner.real + panel.width)
    axes.set_ylim(panel.corner.imag + panel.height, panel.corner.imag)
    for group in panel.groups:
        for stroke in group.strokes:
            axes.add_artist(_stroke_patch(stroke, points_a_unit))
        shapes: list[Polygon | Dot] = [*group.polygons, *group.dots]
        for item in shapes:
            patch = _outline_patch(item)
            patch.set(facecolor=item.fill, edgecolor=item.outline, linewidth=item.width * points_a_unit)
            axes.add_artist(patch)
        for text in group.texts:
            style = {"size": text.size * points_a_unit, "weight": "bold" if text.is_bold else "normal"}
            x, y = _xy(text.position)
            if group.details:  # An effect turns text into outlines, so the halo is a copy beneath it.
                halo = withStroke(linewidth=HALO_WIDTH * points_a_unit, foreground=PAPER)
                axes.text(x, y, text.text, style, color=PAPER, path_effects=[halo], **NO_MATH)
            axes.text(x, y, text.text, style, color=text.colour, **NO_MATH)


def _text_panel(words: str, size: float, colour: str, is_bold: bool, width: float) -> Panel:
    characters = int(width / Text(0, "x", size, is_bold=is_bold).length)
    lines = textwrap.wrap(printable(words), characters)
    texts = (Text(1.4j * size * place, line, size, colour, is_bold) for place, line in enumerate(lines))
    return Panel.around([Group(texts=tuple(texts))], 20.0)


@styled()
def map_figure(scene: Scene) -> Figure:
    """From the top: the title, the map, the legend at the map's scale, and the caption."""
    width = max(scene.drawing.width, scene.legend.width)
    growth = scene.drawing.text_growth
    title = scene.title if scene.converged else f"{scene.title}, NOT CONVERGED"
    panels = (
        _text_panel(title, 46 * growth, "black" if scene.converged else COLOURS[1], True, width),
        scene.drawing,
        scene.legend,
        _text_panel(" ".join((scene.caption, *scene.caveats)), 26 * growth, FAINT, False, width),
    )
    margin = 30 * growth
    page_width, page_height = width + 2 * margin, sum(panel.height for panel in panels) + 2 * margin
    inches_a_unit = min(_INCHES_A_UNIT, _LONGEST_SIDE / max(page_width, page_height))
    figure = NotebookFigure(
        figsize=(page_width * inches_a_unit, page_height * inches_a_unit), facecolor=PAPER
    )
    bottom = page_height - margin
    for panel in panels:
        bottom -= panel.height
        box = (
            margin / page_width,
            bottom / page_height,
            panel.width / page_width,
            panel.height / page_height,
        )
        _paint(figure.add_axes(box), panel, 72 * inches_a_unit)
    return figure
